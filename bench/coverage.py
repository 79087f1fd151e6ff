"""The ground filter on real samples, terrain on scenes, and how soon coverage answers."""

import tempfile
import time
from pathlib import Path

import numpy as np

from leafsight.core.space import Box
from leafsight.core.terrain.ground import ground_mask, terrain_model
from leafsight.device.answers.coverage import coverage
from leafsight.device.answers.terrain import terrain
from leafsight.device.site.site import Site
from leafsight.drivers.scans.cloud import read_cloud

from .harness import DATA, SEEDS, Row, leafsight, scene

CENTRE = np.array([368_000.0, 5_435_000.0])
PLOT = "368000,5435000,20"


def isprs(sample, target_pct):
    stem = DATA / "isprs-ground" / f"samp{sample}-utm"
    xyz, ground = (read_cloud(Path(f"{stem}{end}.pcd")).ends for end in ("", "-ground"))
    known = set(map(tuple, ground))
    truth, found = np.array([tuple(point) in known for point in xyz]), ground_mask(xyz)
    parts = f"{(truth & ~found).mean():.1%} missed, {(found & ~truth).mean():.1%} false"
    measured = f"{(truth != found).mean():.1%} ({parts})"
    return Row("Ground points wrong", f"ISPRS {sample} (real)", f"at most {target_pct}%", measured)


def mountain_forest():
    cloud = read_cloud(DATA / "chablais" / "las_chablais3.laz")
    ground = cloud.ends[cloud.classes == 2]
    errors_m = terrain_model(cloud.ends).at(ground) - ground[:, 2]
    what = "Terrain against the producer's ground points"
    return Row(what, "Chablais (real)", "", f"RMSE {np.sqrt(np.mean(errors_m**2)):.2f} m")


def terrain_error(folder):
    with Site.open(folder) as site:
        model = terrain(site, Box.plan(*CENTRE - 20, *CENTRE + 20))
    offsets = model.centres() - CENTRE
    errors_m = (model.values - 720 - offsets @ [0.04, -0.025])[np.hypot(*offsets.T).T < 20]
    return f"RMSE {np.sqrt(np.mean(errors_m**2)):.2f} m, at most {np.abs(errors_m).max():.2f} m"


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
            yield Row(f"Terrain in the plot after station {n}", data, "", terrain_error(site))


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
    yield from (isprs(11, 12), isprs(51, 5), mountain_forest())
    with tempfile.TemporaryDirectory() as folder:
        yield from forest(Path(folder) / "forest")
        yield street(Path(folder) / "street")
