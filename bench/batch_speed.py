"""How fast `batch` is with one worker and with two, and what a city would take."""

import csv
import tempfile
from pathlib import Path

from .batch import PARK, TASKS, strip
from .harness import Row, leafsight

CITY_POINTS = 22e6 * 15
TURNS = (2, "before"), (1, "one"), (2, "after")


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
        few, many = strip(folder / "few", 3, 100), strip(folder / "many", 16, 100)

        def run(tiles, workers, out, tasks=TASKS):
            return leafsight("batch", tasks, tiles, folder / out, "--workers", workers)

        run(few, 2, "all", "all")
        # Two workers before and after one, so that a machine whose speed drifts treats both alike.
        before_s, one_s, after_s = (run(many, *how).seconds for how in TURNS)
        two_s = (before_s + after_s) / 2
        speed = f"{one_s / two_s:.2f} times ({before_s:.0f} and {after_s:.0f} s)"
        yield Row("Two workers, 16 tiles", PARK, "1.7 times", speed, f"One: {one_s:.0f} s")
        yield city("trees, biomass, green volume", worked(folder / "before")[0] / two_s, 40)
        points, seconds = worked(folder / "all")
        yield city("with greenness every 50 m", 2 * points / seconds, 108)
