"""`--align` on stations whose true poses are known."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from leafsight.core.align.rigid import from_angles, pose_of, transform
from leafsight.core.errors import InputError
from leafsight.device.align import align
from leafsight.device.site.site import Site
from leafsight.drivers.scans.cloud import read_cloud
from leafsight.drivers.scans.plan import plan_scans
from leafsight.drivers.scans.poses.positions import find_station
from leafsight.drivers.scans.source import ScanOptions
from tests.clouds import write_las

from .harness import DATA, SEEDS, Row, leafsight, scene

TILT_DEG, MOVE_M = 2.0, 50.0


def error_of(found, true, station):
    """Metres at the scanner, and degrees about any axis."""
    turn = found[:3, :3] @ true[:3, :3].T
    axis = [turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]
    degrees = np.degrees(np.arctan2(np.linalg.norm(axis), np.trace(turn) - 1))
    return np.linalg.norm(transform(found, station) - transform(true, station)), degrees


def found_pose(folder, path, origin=None):
    """None if it is refused."""
    [source] = plan_scans(path, ScanOptions(origin=origin, align=True, frame="world"), None, print)
    with Site.open(folder) as site:
        try:
            return np.array(align(site, source, print).recipe["alignment"]["pose"])
        except InputError:
            return None


def disturbed(scans, number, rng, path):
    """Write a station turned, tilted and moved; its scanner's new place, and the way back."""
    name = f"station{number}.laz"
    station = find_station(scans / "positions.csv", [name], None, print).pose[:3, 3]
    angles = np.array([*rng.uniform(-TILT_DEG, TILT_DEG, 2), rng.uniform(0, 360)])
    place = rng.uniform(-MOVE_M, MOVE_M, 3)
    motion = pose_of(place, from_angles(angles)) @ pose_of(-station)
    write_las(path, transform(motion, read_cloud(scans / name).ends))
    return place, np.linalg.inv(motion)


def forest_rows(folder, seed):
    scans, site, rng = scene("forest", seed) / "scans", folder / "site", np.random.default_rng(seed)
    leafsight("ingest", site, scans / "station1.laz", "--positions", scans / "positions.csv")
    errors, seconds = [], []
    for number in (2, 3, 4):
        place, true = disturbed(scans, number, rng, folder / "moved.las")
        start = time.perf_counter()
        found = found_pose(site, folder / "moved.las", tuple(place))
        seconds.append(time.perf_counter() - start)
        errors.append((np.inf, np.inf) if found is None else error_of(found, true, place))
    metres, degrees = np.max(errors, axis=0)
    data = f"forest, seed {seed} (simulated)"
    measured = f"{100 * metres:.1f} cm, {degrees:.3f} degree"
    yield Row("Stations 2 to 4 on station 1, the worst", data, "3 cm, 0.1 degree", measured)
    yield Row("Time to align a station, median", data, "", f"{np.median(seconds):.1f} s")
    other = scene("forest", next((s for s in SEEDS if s != seed), seed + 1)) / "scans"
    place, _ = disturbed(other, 2, rng, folder / "moved.las")
    strangers = [(folder / "moved.las", tuple(place)), (DATA / "riegl-forest/TLS_scan.laz", None)]
    refused = sum(found_pose(site, *stranger) is None for stranger in strangers)
    what = "Unrelated scans refused: another seed, and riegl-forest"
    yield Row(what, data, "2 of 2", f"{refused} of 2")
    shutil.rmtree(site)


def real_rows(folder):
    first, second = (DATA / "two-stations" / f"car_cloud40{n}.csv" for n in (0, 1))
    true = find_station(first.with_name("carCloudList.csv"), [second.name], None, print).pose
    leafsight("ingest", folder / "cars", first, "--origin", "0,0,0")
    found = found_pose(folder / "cars", second)
    measured = "refused"
    if found is not None:
        metres, degrees = error_of(found, true, np.zeros(3))
        measured = f"{100 * metres:.1f} cm, {degrees:.2f} degree"
    yield Row("Against the reference pose", "two-stations (real)", "10 cm", measured)
    refused = found_pose(folder / "cars", DATA / "octomap/scan.dat.bz2") is None
    outcome = "refused" if refused else "accepted"
    yield Row("An unrelated scan: octomap", "two-stations (real)", "refused", outcome)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        yield from real_rows(Path(folder))
        for seed in SEEDS:
            yield from forest_rows(Path(folder), seed)
