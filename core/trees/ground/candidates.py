"""Where the map shows something that may be a stem."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..circles import find_circle
from ..cloud import cube_of, groups, means
from ..paths import clusters
from .upright import upright

BAND_M = (0.25, 6.0)
BREAST_M = 1.3
MIN_LENGTH_M = 0.7
WIDE_M, MAX_RADIUS_M = 0.6, 4.0
GAP_CELLS = np.array([1.9, 1.9, 6.0])


class Candidate(NamedTuple):
    foot: np.ndarray
    """(x, y) of its axis at breast height, and the terrain's height there."""
    lean: np.ndarray
    """Metres east and north for each metre up."""
    reach_m: float
    """Its points lie this near the axis."""

    def upright(self, xyz: np.ndarray) -> np.ndarray:
        """Points measured from the foot, with the lean taken out."""
        local = xyz - self.foot
        local[:, :2] -= (local[:, 2:] - BREAST_M) * self.lean
        return local


def stem_candidates(xyz: np.ndarray, height_m: np.ndarray, cell_m: float) -> list[Candidate]:
    band = (height_m > BAND_M[0]) & (height_m < BAND_M[1])
    if not band.any():
        return []
    points = np.column_stack([xyz[band], height_m[band]])
    points = means(points, cube_of(points[:, :3], cell_m)[1])
    return list(_in_clusters(points[upright(points[:, :3] / cell_m)], cell_m))


def _in_clusters(points: np.ndarray, cell_m: float) -> Iterator[Candidate]:
    for rows in groups(clusters(points[:, :3] / (cell_m * GAP_CELLS))) if len(points) else []:
        cluster = points[rows]
        if len(rows) < 6 or np.ptp(cluster[:, 3]) < MIN_LENGTH_M:
            continue
        if candidate := _candidate(cluster, cell_m):
            yield candidate
        elif np.ptp(cluster[:, 3]) >= 2 * MIN_LENGTH_M:
            # A stem may stand free below its limbs, or above a wall that it touches.
            upper = cluster[:, 3] >= cluster[:, 3].min() + np.ptp(cluster[:, 3]) / 2
            yield from _in_clusters(cluster[~upper], cell_m)
            yield from _in_clusters(cluster[upper], cell_m)


def _candidate(cluster: np.ndarray, cell_m: float) -> Candidate | None:
    """None for what is wide and not round."""
    middle = cluster.mean(axis=0)
    xy, up_m = cluster[:, :2] - middle[:2], cluster[:, 2] - middle[2]
    # A short or wide piece says little about its lean.
    lean = up_m @ xy / (up_m @ up_m + len(xy) * (0.03 + xy.var(axis=0).sum()))
    xy -= up_m[:, None] * lean
    centre, spread_m = np.zeros(2), float(np.percentile(np.hypot(*xy.T), 95))
    reach_m = 2 * spread_m + 0.1 + cell_m
    if spread_m > WIDE_M:
        circle = find_circle(xy, 0.06 + 0.08 * min(spread_m, 1.5), MAX_RADIUS_M)
        if not circle or circle.on < 0.7 * len(xy) or circle.arc_deg < 120:
            return None
        centre, reach_m = np.array(circle[:2]), 1.2 * circle.radius_m + 0.2
    at_breast = middle[:2] + centre + (BREAST_M - middle[3]) * lean
    return Candidate(np.append(at_breast, middle[2] - middle[3]), lean, reach_m)
