"""Scans of flat ground with walls and columns on it, cast exactly."""

import numpy as np

from tests.clouds import fan, write_las


def cast(origin, aims, ground_m=0.03, columns=(), reach_m=40.0):
    """Returns from the ground and from upright columns (x, y, radius, height)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        range_m = np.where(aims[:, 2] < 0, (ground_m - origin[2]) / aims[:, 2], np.inf)
        for x, y, radius_m, height_m in columns:
            away, level = np.subtract(origin[:2], (x, y)), (aims[:, :2] ** 2).sum(axis=1)
            middle = -aims[:, :2] @ away / level
            hit_m = middle - np.sqrt(middle**2 - (away @ away - radius_m**2) / level)
            hits = (hit_m > 0) & (hit_m < range_m) & (origin[2] + hit_m * aims[:, 2] < height_m)
            range_m[hits] = hit_m[hits]
    kept = range_m < reach_m
    return origin + aims[kept] * range_m[kept, None]


def station(folder, name, origin, step_deg=2.0, **scene):
    """The arguments of `ingest` for one scan."""
    xyz = cast(np.array(origin, float), fan(step_deg, -60, 20), **scene)
    path = write_las(folder / f"{name}.las", xyz)
    return [path, "--origin", ",".join(map(str, origin)), "--empty-beams", "off"]


def three_stations(folder):
    scene = {"columns": [(2, 2, 0.3, 4), (-3, 1, 0.2, 3)], "reach_m": 9}
    places = [(0, 0, 1.5), (4, -1, 1.5), (-1, 4, 1.5)]
    return [station(folder, f"s{n}", place, 3.0, **scene) for n, place in enumerate(places)]
