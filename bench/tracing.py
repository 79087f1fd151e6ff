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


def ours(path, origin, empty_beams="off"):
    with tempfile.TemporaryDirectory() as folder:
        site, options = Path(folder, "site"), ("--origin", origin, "--empty-beams", empty_beams)
        run = leafsight("ingest", site, path, *options)
        status = leafsight("status", site).answer
    return {**status, "trace_s": run.answer["trace_seconds"], "whole_s": run.seconds}


def middle(runs, key):
    return median(run[key] for run in runs)


def counts(data, status, theirs):
    mine = status["occupied_voxels"], status["free_voxels"]
    wanted = theirs["occupied"], theirs["free"]
    off_pct = max(100 * abs(a / b - 1) for a, b in zip(mine, wanted, strict=True))
    measured = "{:,} and {:,}".format(*mine) + f", within {off_pct:.2f}%"
    beside = "OctoMap: {:,} and {:,}".format(*wanted)
    return Row("Occupied and free voxels", data, "within 1%", measured, beside)


def ratio(what, data, target, seconds, name, their_s):
    measured = f"{their_s / seconds:.1f} times ({seconds:.2f} s)"
    return Row(what, data, target, measured, f"{name}: {their_s:.2f} s")


def rows():
    small = DATA / "octomap" / "scan.dat.bz2", "0,0,0"
    yield counts("`octomap/scan.dat` (real)", ours(*small), peer("octomap", *small))

    # In turns, so that a machine whose speed drifts treats all alike.
    scan = RIEGL, "0,0,0"
    turns = [(ours(*scan), peer("octomap", *scan), peer("occpy", *scan)) for _ in range(REPEATS)]
    mine, octomap, occpy = zip(*turns, strict=True)
    yield counts(REAL, mine[0], octomap[0])
    for name, runs in (("OctoMap", octomap), ("OccPy", occpy)):
        their_s = middle(runs, "seconds")
        yield ratio("Tracing", REAL, "10 times", middle(mine, "trace_s"), name, their_s)

    scans = scene("forest", SEEDS[0]) / "scans"
    origin = (scans / "positions.csv").read_text().splitlines()[1].partition(",")[2]
    scan = scans / "station1.laz", origin
    mine = [ours(*scan) for _ in range(3)]
    their_s = peer("octomap", *scan)["seconds"]
    mine += [ours(*scan) for _ in range(3)]
    yield ratio("Tracing", FOREST, "40 times", middle(mine, "trace_s"), "OctoMap", their_s)
    whole_s = middle(mine, "whole_s")
    yield ratio("The whole `ingest`", FOREST, "12 times", whole_s, "OctoMap", their_s)
    whole_s = middle([ours(*scan, "auto") for _ in range(3)], "whole_s")
    what = "The whole `ingest`, with empty beams rebuilt"
    yield ratio(what, FOREST, "", whole_s, "OctoMap, returns only", their_s)
