"""How soon `coverage` and `suggest` answer after a scan, and in how much memory."""

import tempfile
import time
from pathlib import Path

from leafsight.device.answers.coverage import coverage
from leafsight.device.site.site import Site

from .harness import SEEDS, Row, leafsight, scene

PLOT = "368000,5435000,20"


def forest(site):
    scans, data = scene("forest", SEEDS[0]) / "scans", f"forest, seed {SEEDS[0]} (simulated)"
    leafsight("new", site, "--plot", PLOT)
    for n in range(1, 5):
        poses = "--positions", scans / "positions.csv"
        ingest = leafsight("ingest", site, scans / f"station{n}.laz", *poses)
        run = leafsight("coverage", site)
        with Site.open(site) as opened:
            opened.results.clear_cache()
            start = time.perf_counter()
            coverage(opened)
            running_s = time.perf_counter() - start
        yield Row(
            f"`coverage` after station {n}: {run.answer['unmapped_pct']:.1f}% unmapped",
            data,
            "less than the ingest",
            f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB; {running_s:.1f} s in a running process",
            f"ingest {ingest.seconds:.1f} s",
        )
        if n in (1, 4):
            run = leafsight("suggest", site)
            measured = f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB"
            yield Row(f"`suggest` after station {n}", data, "10 s", measured)


def street(site):
    scans = scene("street", SEEDS[0]) / "scans"
    poses = "--trajectory", scans / "trajectory.csv"
    ingest, run = (
        leafsight("ingest", site, scans / "drive.laz", *poses),
        leafsight("coverage", site),
    )
    return Row(
        f"`coverage` of a 120 m drive: {run.answer['unmapped_pct']:.1f}% unmapped",
        f"street, seed {SEEDS[0]} (simulated)",
        "700 MB",
        f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB",
        f"ingest {ingest.seconds:.1f} s",
    )


def rows():
    with tempfile.TemporaryDirectory() as folder:
        yield from forest(Path(folder) / "forest")
        yield street(Path(folder) / "street")
