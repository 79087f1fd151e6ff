"""One station into an empty 10 cm map, beside OctoMap and OccPy."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from .harness import DATA, SEEDS, Row, leafsight, measure, scene

REPEATS = 5
RIEGL = DATA / "riegl-forest" / "TLS_scan.laz"
FOREST, REAL = "`forest` station 1 (simulated)", "`riegl-forest` (real)"


def peer(name, path, origin):
    return measure(sys.executable, "-m", "bench.peers", name, path, origin).answer


def ours(path, origin, empty_beams="off", repeats=REPEATS):
    """Median tracing and whole times, and the site's status. A first run fills the caches."""
    runs = []
    for _ in range(repeats + 1):
        with tempfile.TemporaryDirectory() as folder:
            site = Path(folder, "site")
            options = "--origin", origin, "--empty-beams", empty_beams
            runs.append(leafsight("ingest", site, path, *options))
            status = leafsight("status", site).answer
    trace_s = median(run.answer["trace_seconds"] for run in runs[1:])
    return trace_s, median(run.seconds for run in runs[1:]), status


def counts(data, status, theirs):
    mine = status["occupied_voxels"], status["free_voxels"]
    wanted = theirs["occupied"], theirs["free"]
    off_pct = max(100 * abs(a / b - 1) for a, b in zip(mine, wanted, strict=True))
    measured = "{:,} and {:,}".format(*mine) + f", within {off_pct:.2f}%"
    beside = "OctoMap: {:,} and {:,}".format(*wanted)
    return Row("Occupied and free voxels", data, "within 1%", measured, beside)


def ratio(what, data, target, seconds, name, theirs):
    measured = f"{theirs['seconds'] / seconds:.1f} times ({seconds:.2f} s)"
    return Row(what, data, target, measured, f"{name}: {theirs['seconds']:.2f} s")


def rows():
    small = DATA / "octomap" / "scan.dat.bz2"
    status = ours(small, "0,0,0", repeats=1)[2]
    yield counts("`octomap/scan.dat` (real)", status, peer("octomap", small, "0,0,0"))

    trace_s, _, status = ours(RIEGL, "0,0,0")
    octomap = peer("octomap", RIEGL, "0,0,0")
    yield counts(REAL, status, octomap)
    yield ratio("Tracing", REAL, "10 times", trace_s, "OctoMap", octomap)
    yield ratio("Tracing", REAL, "10 times", trace_s, "OccPy", peer("occpy", RIEGL, "0,0,0"))

    scans = scene("forest", SEEDS[0]) / "scans"
    path = scans / "station1.laz"
    origin = (scans / "positions.csv").read_text().splitlines()[1].partition(",")[2]
    trace_s, whole_s, _ = ours(path, origin)
    octomap = peer("octomap", path, origin)
    yield ratio("Tracing", FOREST, "40 times", trace_s, "OctoMap", octomap)
    yield ratio("The whole `ingest`", FOREST, "12 times", whole_s, "OctoMap", octomap)
    whole_s = ours(path, origin, "auto", repeats=3)[1]
    what = "The whole `ingest`, with empty beams rebuilt"
    yield ratio(what, FOREST, "", whole_s, "OctoMap, returns only", octomap)
