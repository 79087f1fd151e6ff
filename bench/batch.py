"""How `batch` scales with workers and tiles, and how near it is to an untiled run."""

import csv
import tempfile
from pathlib import Path

import laspy
import numpy as np
from scipy.spatial import KDTree

from .harness import SEEDS, Row, leafsight, scene

SIDE_M = 200
CITY_POINTS = 22e6 * 15
PARK = "`park` repeated, 15 points/m2 (simulated)"
TASKS = "trees,biomass,green-volume"


def park():
    """One tile of 200 by 200 m."""
    cloud = laspy.read(scene("park", SEEDS[0]) / "scans" / "summer.laz")
    offsets = cloud.xyz[:, :2] - cloud.header.offsets[:2]
    return cloud[(np.abs(offsets) < SIDE_M / 2).all(axis=1)]


def strip(folder, count):
    """A row of 100 m tiles: a quarter of the park and its mirror image, so the ground runs on."""
    folder.mkdir()
    cloud = park()
    for n in range(count):
        tile = cloud[(cloud.X < 0) & (cloud.Y < 0)]
        tile.X = (np.array(tile.X) + 50_000) * (-1) ** n + 50_000 + n * 100_000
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
    """This also compiles every kernel, before anything is timed."""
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


def worked(out):
    """The points that the workers went through, buffers included, and the seconds that took."""
    with (out / "tiles.csv").open() as file:
        tiles = list(csv.DictReader(file))
    points = sum(int(tile["points"]) + int(tile["buffer_points"]) for tile in tiles)
    return points, sum(float(tile["seconds"]) for tile in tiles)


def city(what, points_per_s, buffer_m):
    hours = CITY_POINTS * (1 + 2 * buffer_m / 1000) ** 2 / points_per_s / 3600
    measured = f"{hours:.1f} h, from {points_per_s:,.0f} points/s"
    return Row(f"22 km2 in 1 km tiles on two workers, worked out: {what}", PARK, "", measured)


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from agreement(folder)
        few, many = strip(folder / "few", 3), strip(folder / "many", 30)

        def run(tiles, workers, out, tasks=TASKS):
            return leafsight("batch", tasks, tiles, folder / out, "--workers", workers)

        small, one, two = run(few, 1, "small"), run(many, 1, "one"), run(many, 2, "two")
        speed = f"{one.seconds / two.seconds:.2f} times ({two.seconds:.0f} s)"
        yield Row("Two workers, 30 tiles", PARK, "1.7 times", speed, f"One: {one.seconds:.0f} s")
        large_mb, small_mb = (f"{it.answer['worker_peak_mb']} MB" for it in (one, small))
        yield Row("A worker's peak, 30 tiles", PARK, "the same", large_mb, f"3 tiles: {small_mb}")
        yield city("trees, biomass, green volume", worked(folder / "two")[0] / two.seconds, 40)
        run(few, 2, "all", "all")
        points, seconds = worked(folder / "all")
        yield city("with greenness every 50 m", 2 * points / seconds, 108)
