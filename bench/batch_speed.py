"""How fast `batch` is with one worker and with two, and what a city would take."""

import csv
import tempfile
from pathlib import Path

from .batch import PARK, TASKS, strip
from .harness import Row, leafsight

CITY_POINTS = 22e6 * 15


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
        few, many = strip(folder / "few", 3, 100), strip(folder / "many", 24, 100)

        def run(tiles, workers, out, tasks=TASKS):
            return leafsight("batch", tasks, tiles, folder / out, "--workers", workers)

        run(few, 2, "all", "all")
        one, two = run(many, 1, "one"), run(many, 2, "two")
        speed = f"{one.seconds / two.seconds:.2f} times ({two.seconds:.0f} s)"
        yield Row("Two workers, 24 tiles", PARK, "1.7 times", speed, f"One: {one.seconds:.0f} s")
        yield city("trees, biomass, green volume", worked(folder / "two")[0] / two.seconds, 40)
        points, seconds = worked(folder / "all")
        yield city("with greenness every 50 m", 2 * points / seconds, 108)
