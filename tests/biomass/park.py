"""Four domed trees and a house on a lawn of 60 by 60 m, from the air."""

from dataclasses import dataclass

import numpy as np

from tests.clouds import write_las

TREES = np.array([[15, 15], [45, 15], [15, 45], [45, 45]])
RADIUS_M, HEIGHT_M = 6.0, 18.0
HOUSE = (25, 25, 35, 35)


def top_m(xy):
    away = np.linalg.norm(xy[:, None] - TREES, axis=-1).min(axis=1) / RADIUS_M
    return np.where(away < 1, HEIGHT_M - 5 * away**2, 0)


GREEN_M3_PER_M2 = 4 * np.pi * RADIUS_M**2 * (HEIGHT_M - 2.5) / 3600


@dataclass
class Park:
    points_per_m2: float = 8.0
    caught: float = 0.95
    """The share of pulses that a crown returns at its middle."""
    bare: bool = False
    """Limbs thin out towards the rim, and are hit well below the top."""
    classes: tuple = (2, 5, 6)

    def site(self, cli, folder):
        random = np.random.default_rng(0)
        xy = random.uniform(0, 60, (int(3600 * self.points_per_m2), 2))
        thinning = 1 - self.bare * ((HEIGHT_M - top_m(xy)) / 5) ** 0.25
        crown = (top_m(xy) > 0) & (random.random(len(xy)) < self.caught * thinning)
        roof = ((xy > HOUSE[:2]) & (xy < HOUSE[2:])).all(axis=1)
        z = (
            crown * (top_m(xy) - random.exponential(5 if self.bare else 0.3, len(xy))).clip(1)
            + 7.0 * roof
        )
        classes = np.take(self.classes, crown + 2 * roof)
        xyz = np.column_stack([xy, z + 0.03 * xy[:, 0]])
        path = write_las(folder.with_suffix(".las"), xyz, classification=classes)
        assert cli("ingest", folder, path, "--points-only").status == 0
        return folder
