"""How near `batch` is to an untiled run, and its memory with ten times the tiles."""

import csv
import tempfile
from pathlib import Path

import laspy
import numpy as np
from scipy.spatial import KDTree

from .harness import SEEDS, Row, leafsight, scene

SIDE_M = 200
PARK = "`park` repeated, 15 points/m2 (simulated)"
TASKS = "trees,biomass,green-volume"


def park():
    """One tile of 200 by 200 m."""
    cloud = laspy.read(scene("park", SEEDS[0]) / "scans" / "summer.laz")
    offsets = cloud.xyz[:, :2] - cloud.header.offsets[:2]
    return cloud[(np.abs(offsets) < SIDE_M / 2).all(axis=1)]


def strip(folder, count, side_m):
    """A row of squares: a piece of the park and its mirror image, so that the ground runs on."""
    folder.mkdir()
    cloud, half_mm = park(), side_m * 500
    inside = (np.abs(np.array([cloud.X, cloud.Y]) + half_mm) < half_mm).all(axis=0)
    for n in range(count):
        tile = cloud[inside]
        tile.X = (np.array(tile.X) + half_mm) * (-1) ** n + (2 * n + 1) * half_mm
        tile.write(folder / f"{n}.laz")
    return folder


def quartered(folder):
    folder.mkdir()
    cloud = park()
    quarter = 2 * (cloud.X > 0) + (cloud.Y > 0)
    for n in range(4):
        cloud[quarter == n].write(folder / f"{n}.laz")
    return folder


def agreement(folder):
    """This also compiles the kernels, whose memory would count otherwise."""
    tiles, site = quartered(folder / "quarters"), folder / "site"
    leafsight("ingest", site, *sorted(tiles.iterdir()), "--points-only")
    whole = leafsight("trees", site).answer["trees"]
    [block] = leafsight("green-volume", site).answer["blocks"]
    answer = leafsight("batch", TASKS, tiles, folder / "joined").answer
    with (folder / "joined" / "trees.csv").open() as file:
        ours = [[float(row[key]) for key in ("x", "y", "height_m")] for row in csv.DictReader(file)]
    apart_m = KDTree(ours).query([[tree["x"], tree["y"], tree["height_m"]] for tree in whole])[0]
    data, same = "`park` in four tiles (simulated)", int((apart_m < 0.1).sum())
    measured = f"{len(ours)}, of which {same} within 0.1 m in place and height"
    yield Row("Trees", data, "as untiled", measured, f"Untiled {len(whole)}")
    volumes = (f"{it['green_volume_m3']:,.0f} m3" for it in (answer["green_volume"], block))
    yield Row("Green volume", data, "as untiled", next(volumes), f"Untiled {next(volumes)}")


def memory(folder):
    def peak(count):
        tiles, out = strip(folder / f"strip{count}", count, 50), folder / f"out{count}"
        return (
            f"{leafsight('batch', TASKS, tiles, out, '--workers', 1).answer['worker_peak_mb']} MB"
        )

    return Row(
        "A worker's peak memory, 30 tiles", PARK, "the same", peak(30), f"3 tiles: {peak(3)}"
    )


def rows():
    with tempfile.TemporaryDirectory() as name:
        yield from agreement(Path(name))
        yield memory(Path(name))
