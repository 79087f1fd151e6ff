"""The places with the most unmapped space, each of a size that one station could deal with."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .cells import CELL_M
from .judge import Shares

GAP_RADIUS_M = 5.0
MIN_GAP_M3 = 1.0
BLOCK_M = 1.0


class Gap(NamedTuple):
    x: float
    y: float
    low_m: float
    high_m: float
    volume_m3: float


def dark_blocks(shares: Shares, part: np.ndarray) -> np.ndarray:
    """Rows (x, y, height, volume) of the cells that are mostly unmapped, merged by the metre.

    Stray voxels between beams count in the share, but are nowhere to send a crew.
    """
    cells = np.nonzero((part > 0) & (part >= 0.5 * shares.judged))
    merge = round(BLOCK_M / CELL_M)
    block = np.ravel_multi_index([axis // merge for axis in cells], part.shape)
    volumes_m3 = np.bincount(block, part[cells]) * CELL_M**3
    used = np.flatnonzero(volumes_m3)
    middles = (np.column_stack(np.unravel_index(used, part.shape)) + 0.5) * BLOCK_M
    corner = [shares.terrain.min_x, shares.terrain.min_y, 0]
    return np.column_stack([middles + corner, volumes_m3[used]]).astype(float)


def largest_gaps(blocks: np.ndarray, count: int) -> list[Gap]:
    """Take the disc with the most unmapped volume above it, again and again."""
    if not len(blocks):
        return []
    coarse = np.floor(blocks[:, :2] / (2 * BLOCK_M))
    places, column = np.unique(coarse[:, 0] + 1j * coarse[:, 1], return_inverse=True)
    tree = KDTree(np.column_stack([places.real, places.imag]) * 2 * BLOCK_M)
    within = tree.sparse_distance_matrix(tree, GAP_RADIUS_M, output_type="coo_matrix")
    # Nearer counts for more, so that the disc settles on the middle of a small gap.
    within.data = 1 - 0.5 * within.data / GAP_RADIUS_M
    within, left_m3 = within.tocsr(), np.bincount(column, blocks[:, 3])
    gaps = []
    for _ in range(count):
        disc = within[[np.argmax(within @ left_m3)]].indices
        disc = disc[left_m3[disc] > 0]
        if left_m3[disc].sum() < MIN_GAP_M3:
            break
        gaps.append(_gap(blocks[np.isin(column, disc)]))
        left_m3[disc] = 0
    return sorted(gaps, key=lambda gap: -gap.volume_m3)


def _gap(blocks: np.ndarray) -> Gap:
    volumes_m3 = blocks[:, 3]
    x, y = np.average(blocks[:, :2], axis=0, weights=volumes_m3)
    low, high = np.quantile(blocks[:, 2], [0.05, 0.95], weights=volumes_m3, method="inverted_cdf")
    return Gap(*map(float, (x, y, low - BLOCK_M / 2, high + BLOCK_M / 2, volumes_m3.sum())))
