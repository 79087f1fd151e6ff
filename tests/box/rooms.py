"""Scans so small that mapping one takes a moment."""

import numpy as np

from leafsight.device.ingest import ingest_file
from leafsight.device.site.settings import SiteSettings
from leafsight.device.site.site import Site
from leafsight.drivers.scans.source import ScanOptions
from tests.clouds import fan, write_las

CORNER = np.array([500_000.0, 5_400_000.0, 300.0])
SETTINGS = {"voxel_m": 0.25, "max_range_m": 8.0, "plot": (*CORNER[:2], 3.0)}


def origin(number):
    return tuple((CORNER + [0.3 * (number % 7), 0.3 * (number // 7 % 7), 1.5]).tolist())


def points(number, step_deg=4.0):
    """A floor inside a round wall."""
    aims = fan(step_deg, -50, 30)
    ranges = np.minimum(4 + 0.002 * number, 1.5 / np.maximum(-aims[:, 2:], 1e-3))
    return origin(number) + aims * ranges


def room(folder, number, step_deg=4.0, ending="laz"):
    return write_las(folder / f"room{number}.{ending}", points(number, step_deg))


def position_table(*numbers):
    rows = [f"room{n},{','.join(map(str, origin(n)))}\n" for n in numbers]
    return "".join(["file,x,y,z\n", *rows])


def make_site(folder, *numbers, **settings):
    Site.create(folder, SiteSettings(**SETTINGS | settings)).close()
    add(folder, *numbers)
    return folder


def add(folder, *numbers, step_deg=4.0):
    with Site.open(folder) as site:
        for number in numbers:
            path = room(folder, number, step_deg)
            ingest_file(site, path, ScanOptions(origin=origin(number)))
            path.unlink()


def status(folder):
    with Site.open(folder) as site:
        return {**site.status(), "names": sorted(scan.name for scan in site.scans())}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())
