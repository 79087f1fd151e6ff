"""Points on made-up trees and on what is mistaken for them. The ground is at z = 0."""

import numpy as np

from tests.clouds import write_las

WORLD = np.array([512_000.0, 5_400_064.0, 300.0])
"""x = 0 is the edge of a piece of every size."""


def ground(low, high, step_m=0.3):
    x, y = np.meshgrid(*(np.arange(a, b, step_m) for a, b in zip(low, high, strict=True)))
    return np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])


def tube(start, end, radius_m, tip_m=None, per_m2=1500, arc_deg=(0, 360), noise_m=0.002):
    start, axis = np.array(start, float), np.subtract(end, start)
    count = int(per_m2 * 2 * np.pi * radius_m * np.linalg.norm(axis))
    rng = np.random.default_rng(count)
    along, turn = rng.random(count), np.radians(rng.uniform(*arc_deg, count))
    radii_m = np.interp(along, [0, 1], [radius_m, tip_m or radius_m]) + rng.normal(
        0, noise_m, count
    )
    east = np.cross([0, 1, 0.001], axis)
    north = np.cross(axis, east)
    east, north = east / np.linalg.norm(east), north / np.linalg.norm(north)
    outward = np.sin(turn)[:, None] * east + np.cos(turn)[:, None] * north
    return start + along[:, None] * axis + radii_m[:, None] * outward


def leaves(centre, radius_m, half_depth_m, per_m3=40):
    count = int(per_m3 * 4.19 * radius_m**2 * half_depth_m)
    rng = np.random.default_rng(count)
    ball = rng.normal(size=(count, 3))
    ball *= rng.random((count, 1)) ** (1 / 3) / np.linalg.norm(ball, axis=1, keepdims=True)
    return centre + ball * [radius_m, radius_m, half_depth_m]


def tree(x, y, height_m, radius_m, dbh_m, per_m3=40, **stem):
    """The stem loses half its girth on the way to four fifths of the height."""
    foot_m = dbh_m / 2 / (1 - 0.5 * 1.3 / (0.8 * height_m))
    trunk = tube([x, y, 0], [x, y, 0.8 * height_m], foot_m, foot_m / 2, **stem)
    return np.vstack([trunk, leaves([x, y, 0.72 * height_m], radius_m, 0.28 * height_m, per_m3)])


def from_above(hills, low, high, per_m2=8, seed=0):
    """One return a pulse from crowns (x, y, height, radius, pointed), or else the ground."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(low, high, (int(per_m2 * np.prod(np.subtract(high, low))), 2))
    z = np.zeros(len(xy))
    for x, y, height_m, radius_m, pointed in hills:
        under = np.flatnonzero(
            (np.abs(xy[:, 0] - x) < radius_m) & (np.abs(xy[:, 1] - y) < radius_m)
        )
        out = np.hypot(*(xy[under] - [x, y]).T) / radius_m
        shape = 1 - 0.7 * out if pointed else 0.6 + 0.4 * np.sqrt((1 - out**2).clip(0))
        top_m = height_m * shape - rng.exponential(0.3, len(under))
        z[under] = np.maximum(z[under], (out < 1) * top_m)
    return np.column_stack([xy, z])


def add(cli, site, name, *parts, **columns):
    """Ingest the parts as one cloud without poses."""
    path = write_las(site.parent / f"{name}.las", np.vstack(parts) + WORLD, **columns)
    assert cli("ingest", site, path, "--points-only", "--json").json["scans"]


def at(trees, x, y):
    [found] = [t for t in trees if np.hypot(t["x"] - WORLD[0] - x, t["y"] - WORLD[1] - y) < 1]
    return found
