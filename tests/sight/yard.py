"""Flat ground with a wall to the east, a trunk to the north and a round bush to the west."""

import numpy as np

from leafsight.core.beams import BUILDING, GROUND, VEGETATION
from leafsight.device.ingest import ingest_file
from leafsight.device.site.settings import SiteSettings
from leafsight.device.site.site import Site
from leafsight.drivers.scans.source import ScanOptions
from tests.clouds import fan, write_las

CORNER = np.array([500_000.0, 5_400_000.0, 300.0])
STATION = np.array([0, 0, 1.5])
BUSH, BUSH_RADIUS_M, BUSH_PER_M = np.array([-4, 0, 1.6]), 1.5, 0.4
REACH_M = 12


def chord(offset, aims, radius_m):
    """Where lines enter and leave a ball, or in two dimensions a circle; NaN if they miss."""
    a, b = (aims**2).sum(axis=1), aims @ offset
    half = np.sqrt(b * b - a * (offset @ offset - radius_m**2))
    return (b - half) / a, (b + half) / a


def true_sight(eye, aims, seed=0):
    """The range and class of each line; class 0 where it meets nothing."""
    with np.errstate(all="ignore"):
        wall_m = (5.03 - eye[0]) / aims[:, 0]
        on_wall = eye + aims * wall_m[:, None]
        wall_m[(np.abs(on_wall[:, 1]) > 3) | (on_wall[:, 2] > 3)] = np.inf
        trunk_m, _ = chord([0, 3] - eye[:2], aims[:, :2], 0.3)
        trunk_m[eye[2] + aims[:, 2] * trunk_m > 4] = np.inf
        enters_m, leaves_m = chord(BUSH - eye, aims, BUSH_RADIUS_M)
        bush_m = enters_m + np.random.default_rng(seed).exponential(1 / BUSH_PER_M, len(aims))
        bush_m[bush_m > leaves_m] = np.inf
        ranges_m = np.array(
            [np.full(len(aims), REACH_M), -eye[2] / aims[:, 2], wall_m, trunk_m, bush_m]
        )
    ranges_m[~(ranges_m > 0)] = np.inf
    classes = np.array([0, GROUND, BUILDING, VEGETATION, VEGETATION])
    return ranges_m.min(axis=0), classes[ranges_m.argmin(axis=0)]


def add_scan(site, station, step_deg=0.4):
    aims = fan(step_deg, -60, 89)
    range_m, classes = true_sight(station, aims)
    xyz = (CORNER + station + aims * range_m[:, None])[classes > 0]
    path = write_las(site.folder.parent / "scan.las", xyz, classification=classes[classes > 0])
    ingest_file(site, path, ScanOptions(origin=tuple(CORNER + station)))


def make_yard(folder, step_deg=0.4):
    with Site.create(folder, SiteSettings(max_range_m=REACH_M, plot=(*CORNER[:2], 6))) as site:
        add_scan(site, STATION, step_deg)
    return folder


def write_table(path, heading, rows):
    """Rows are an id, then coordinates from the yard's corner."""
    lines = [
        ",".join([name, *(f"{value + CORNER[n % 3]:.3f}" for n, value in enumerate(values))])
        for name, *values in rows
    ]
    path.write_text("\n".join([heading, *lines]))
    return path
