"""Nearest points, always as arrays."""

import numpy as np
from scipy.spatial import KDTree

from .threads import thread_count


def nearest_points(
    index: KDTree, xyz: np.ndarray, count: int, within_m: float = np.inf, threads: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """(n, count) distances and rows, nearest first. Where none is in reach the distance is inf."""
    workers = thread_count() if threads else 1
    apart_m, rows = index.query(xyz, count, distance_upper_bound=within_m, workers=workers)
    return np.reshape(apart_m, (-1, count)), np.reshape(rows, (-1, count))
