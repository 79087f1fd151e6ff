"""Keeping a bounded sample of the scans' own points around each candidate."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import KDTree

from ..cloud import groups
from .candidates import BAND_M, BREAST_M, Candidate

CELL_M = 0.5
SLICE_M = 0.25
AT_BREAST, ELSEWHERE = 1500, 250
"""The most points kept in a slice."""


def gather(candidates: Sequence[Candidate], chunks: Iterable[np.ndarray]) -> list[np.ndarray]:
    """Each candidate's points, as `Candidate.upright` gives them, whatever their order was."""
    kept = [np.empty((0, 3), np.float32) for _ in candidates]
    if not candidates:
        return kept
    feet = np.array([candidate.foot for candidate in candidates])
    near = [c.reach_m + np.hypot(*c.lean) * (BAND_M[1] - BREAST_M) + CELL_M for c in candidates]
    for xyz in chunks:
        xyz = xyz[(xyz[:, 2] < feet[:, 2].max() + BAND_M[1]) & (xyz[:, 2] > feet[:, 2].min())]
        if not len(xyz):
            continue
        order, first, places = _by_cell(xyz)
        for n, cells in enumerate(KDTree(places).query_ball_point(feet[:, :2], near)):
            if cells:
                rows = np.concatenate([order[first[cell] : first[cell + 1]] for cell in cells])
                kept[n] = _thinned(np.vstack([kept[n], _within(candidates[n], xyz[rows])]))
    return kept


def _by_cell(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows in order of their cells, where each cell begins, and its middle."""
    i, j = (np.floor(xyz[:, axis] / CELL_M).astype(np.int64) for axis in (0, 1))
    key = (i - i.min()) * (np.ptp(j) + 1) + j - j.min()
    order = np.argsort(key)
    first = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    return (
        order,
        first,
        (np.column_stack([i[order[first[:-1]]], j[order[first[:-1]]]]) + 0.5) * CELL_M,
    )


def _within(candidate: Candidate, xyz: np.ndarray) -> np.ndarray:
    above_m = xyz[:, 2] - candidate.foot[2]
    local = candidate.upright(xyz[(above_m > BAND_M[0]) & (above_m < BAND_M[1])])
    return local[local[:, 0] ** 2 + local[:, 1] ** 2 < candidate.reach_m**2].astype(np.float32)


def slice_of(above_m: np.ndarray) -> np.ndarray:
    """One slice is centred on breast height."""
    return np.rint((above_m - BREAST_M) / SLICE_M).astype(np.int64) + round(BREAST_M / SLICE_M)


def _thinned(points: np.ndarray) -> np.ndarray:
    """The points of each slice that come first by a hash of their coordinates."""
    mixed = points.view(np.uint32) @ np.array([0x9E3779B1, 0x85EBCA6B, 0xC2B2AE35], np.uint32)
    points = points[np.argsort((mixed ^ mixed >> 15) * np.uint32(0x2C1B3C6D))]
    breast = round(BREAST_M / SLICE_M)
    slices = enumerate(groups(slice_of(points[:, 2]), 1 + round(BAND_M[1] / SLICE_M)))
    return points[np.concatenate([r[: AT_BREAST if n == breast else ELSEWHERE] for n, r in slices])]
