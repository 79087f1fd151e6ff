"""Knowing a tree again by where it stands."""

import numpy as np
from scipy.spatial import KDTree

from ..neighbours import nearest_points


def recognised(known_xy: np.ndarray, xy: np.ndarray, within_m: np.ndarray) -> np.ndarray:
    """For each tree its row among the known ones, or -1. The closest pairs are made first."""
    found = np.full(len(xy), -1)
    if not len(known_xy) or not len(xy):
        return found
    apart_m, rows = nearest_points(KDTree(known_xy), xy, 4)
    taken = np.zeros(len(known_xy), bool)
    pairs = np.argwhere(apart_m <= within_m[:, None])
    for tree, rank in pairs[np.argsort(apart_m[*pairs.T], kind="stable")]:
        if found[tree] < 0 and not taken[rows[tree, rank]]:
            found[tree] = rows[tree, rank]
            taken[found[tree]] = True
    return found
