"""Real captures against their references, and odometry on a long simulated drive."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from leafsight.core.beams import concatenate
from leafsight.core.motion.rig import Rig
from leafsight.core.motion.shots import beams_of
from leafsight.device.site.site import Site
from leafsight.drivers.scanners.metadata import read_metadata
from leafsight.drivers.scanners.sweeps import Sweeps
from leafsight.drivers.scans.plan import plan_scans
from leafsight.drivers.scans.source import ScanOptions
from leafsight.drivers.simulated.drive import Drive

from .harness import CACHE, DATA, SEEDS, Row, leafsight

SPEED_M_S = 5.0
VELODYNE = {
    "hdl32_example": 252_057,
    "vlp-16-test-90deg-1-50-frames": 700_400,
    "sample_velodyne_vlp16_gps": 73_486,
}
OUSTER_FIRST_SWEEPS = {
    "OS-0-32-U1_v2.2.0_1024x10": 21_631 + 172,
    "OS-1-128_v2.3.0_1024x10_lb_n3": 107_647,
    "OS-1-32-G_v2.1.1_1024x10": 27_310,
    "OS-2-128-U1_v2.3.0_1024x10": 119_682,
}


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from velodyne(folder)
        yield from ouster()
        yield real_car(folder)
        yield from map(outage, SEEDS)


def velodyne(folder):
    for name, count in VELODYNE.items():
        path = DATA / f"velodyne/{name}.pcap"
        [scan] = leafsight("ingest", folder / name, path, "--origin", "0,0,0").answer["scans"]
        yield Row("Returns", f"{name} (real)", f"{count:,}", f"{scan['points']:,}")


def ouster():
    with (DATA / "ouster/reference_points.csv").open() as file:
        reference = list(csv.DictReader(file))
    for name, count in OUSTER_FIRST_SWEEPS.items():
        path = DATA / f"ouster/{name}.pcap"
        sweeps = Sweeps(path, name, read_metadata(path.with_suffix(".json")))
        turns = [beams_of(sweep.firings, Rig()).returns() for sweep in sweeps]
        theirs = [[float(row[k]) for k in "xyz"] for row in reference if row["file"] == path.name]
        worst_mm = 1000 * KDTree(concatenate(turns).ends).query(theirs)[0].max()
        what = "Returns of the first sweep; farthest point from the maker's"
        yield Row(
            what, f"{name} (real)", f"{count:,}; 1 mm", f"{len(turns[0]):,}; {worst_mm:.2f} mm"
        )


def real_car(folder):
    path = DATA / "velodyne/hdl32_example.pcap"
    leafsight("ingest", folder / "car", path, "--odometry")
    with Site.open(folder / "car") as site:
        poses = np.array(site.source(site.scans()[0]).recipe["layout"]["poses"])
    steps_m = np.linalg.norm(np.diff(poses[1:-2, 1:4], axis=0), axis=1)  # whole sweeps only
    target = "1.28 m, within 10%"
    return Row("Odometry, a sweep", "hdl32_example (real)", target, f"{steps_m.mean():.2f} m")


def captured(length_m, seed):
    """A drive with no GNSS from 200 to 300 m, and its capture, which is made on first use."""
    drive = Drive(length_m, SPEED_M_S, (200, 300), seed=seed)
    path = CACHE / f"drives/{length_m:g}m-seed{seed}.pcap"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        drive.write(path.with_suffix(".part")).rename(path)
    return drive, path


def worst_error_m(drive, rows):
    return np.linalg.norm(rows[:, 1:4] - drive.poses(rows[:, 0])[0], axis=1).max()


def outage(seed):
    drive, path = captured(500, seed)
    started_s = time.process_time()
    [source] = plan_scans(path, ScanOptions(odometry=True), None, lambda _: None)
    layout, spent_s = source.recipe["layout"], time.process_time() - started_s
    poses = np.array(layout["poses"])
    lost_s = sum(last - first for first, last in layout["skipped"])
    measured = f"{worst_error_m(drive, poses):.2f} m, {lost_s:.1f} s lost"
    measured += f", {1000 * spent_s / len(poses):.0f} ms of processor time a sweep"
    what = "500 m with 100 m of no GNSS: worst error"
    return Row(what, f"forest road, seed {seed} (simulated)", "0.5 m", measured)
