"""A made-up street of points whose classes are known."""

import numpy as np

CORNER = np.array([500_000.0, 5_400_000.0, 300.0])


def block(rng, low, high, count):
    return rng.uniform(low, high, (count, 3))


def shell(rng, low, high, per_m2=250):
    """The sides and top of a box."""
    faces = []
    for axis, at in ((0, low), (0, high), (1, low), (1, high), (2, high)):
        area_m2 = np.prod(np.delete(np.subtract(high, low), axis))
        face = block(rng, low, high, int(per_m2 * area_m2))
        face[:, axis] = at[axis] + rng.normal(0, 0.005, len(face))
        faces.append(face)
    return np.vstack(faces)


def column(rng, x, y, radius_m, height_m):
    turn, z = rng.uniform([0, 0], [2 * np.pi, height_m], (int(500 * height_m), 2)).T
    return np.column_stack([x + radius_m * np.cos(turn), y + radius_m * np.sin(turn), z])


def ball(rng, centre, radius_m, count):
    rays = rng.normal(size=(count, 3))
    rays *= (rng.random(count) ** (1 / 3) / np.linalg.norm(rays, axis=1))[:, None]
    return centre + radius_m * rays


def street(seed=0):
    """Each thing's points and class."""
    rng = np.random.default_rng(seed)
    hedge = block(rng, [1, 8, 0], [11, 8.9, 1.6], 40_000)
    wire = block(rng, [0, 1, 6], [30, 1.01, 6.01], 400)
    things = {
        "ground": (block(rng, [0, 0, 0], [30, 22, 0.01], 40_000), 2),
        "house": (shell(rng, [2, 13, 0], [11, 20, 6], 100), 6),
        "rough wall": (block(rng, [16, 18, 0], [28, 18.14, 6], 15_000), 6),
        # Beams go only a hand's breadth into a clipped hedge.
        "hedge": (
            hedge[(hedge[:, 1] < 8 + rng.exponential(0.15, 40_000)) | (hedge[:, 2] > 1.4)],
            5,
        ),
        "crown": (ball(rng, [20, 9, 7], 3.0, 15_000), 5),
        "trunk": (column(rng, 20, 9, 0.2, 5.0), 5),
        "pole": (column(rng, 13, 5, 0.07, 7.0), 1),
        "wire": (wire, 1),
        "car": (shell(rng, [4, 3, 0.3], [8.3, 4.7, 1.5]), 1),
    }
    return {name: (xyz + CORNER, code) for name, (xyz, code) in things.items()}


def points_and_names(things):
    names = np.concatenate([[name] * len(xyz) for name, (xyz, _) in things.items()])
    return np.vstack([xyz for xyz, _ in things.values()]), names
