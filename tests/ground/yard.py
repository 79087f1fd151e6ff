"""Sloping ground with boxes and trunks on it, scanned exactly."""

from dataclasses import dataclass

import numpy as np

from tests.clouds import fan, write_las

TRIPOD_M = 1.5


@dataclass
class Yard:
    boxes: tuple = ()
    """(min_x, min_y, min_z, max_x, max_y, max_z)."""
    trunks: tuple = ()
    """(x, y, radius, height)."""
    slope: float = 0.0
    """Rise towards the east."""
    reach_m: float = 14.0

    def station(self, x, y):
        return np.array([x, y, self.slope * x + TRIPOD_M])

    def ranges(self, origin, aims):
        with np.errstate(all="ignore"):
            found = [-TRIPOD_M / (aims[:, 2] - self.slope * aims[:, 0])]
            for box in self.boxes:
                sides = (np.reshape(box, (2, 1, 3)) - origin) / aims
                near, far = sides.min(axis=0).max(axis=1), sides.max(axis=0).min(axis=1)
                found.append(np.where(near <= far, near, np.inf))
            for x, y, radius, height in self.trunks:
                offset, level = [x, y] - origin[:2], (aims[:, :2] ** 2).sum(axis=1)
                along = aims[:, :2] @ offset
                near = (along - np.sqrt(along**2 - level * (offset @ offset - radius**2))) / level
                top = self.slope * x + height
                found.append(np.where(origin[2] + near * aims[:, 2] < top, near, np.inf))
            return np.where(np.array(found) > 0, found, np.inf).min(axis=0)

    def points(self, x, y, step_deg=0.75, elevation_deg=(-85, 85)):
        origin, aims = self.station(x, y), fan(step_deg, *elevation_deg)
        range_m = self.ranges(origin, aims)
        hit = range_m < self.reach_m
        return origin + aims[hit] * range_m[hit, None]

    def scan(self, cli, site, x, y, *flags, shift=(0, 0, 0), **pattern):
        xyz = self.points(x, y, **pattern).round(3) + shift
        path = write_las(site.with_name(f"{site.name}_{x}_{y}.las"), xyz)
        origin = ",".join(map(str, self.station(x, y) + shift))
        return cli("ingest", site, path, "--origin", origin, *flags, "--json").json


def walled(half_m=9.0, height_m=30.0):
    """Four walls, so that nearly every beam returns."""
    a, b = half_m, half_m + 1
    sides = ((a, -b, b, b), (-b, -b, -a, b), (-b, a, b, b), (-b, -b, b, -a))
    return tuple((x0, y0, -20, x1, y1, height_m) for x0, y0, x1, y1 in sides)


def new(cli, site, plot="0,0,6", *flags):
    outcome = cli("new", site, "--voxel", 0.2, "--max-range", 30, "--plot", plot, *flags)
    assert outcome.status == 0, outcome.err
    return site
