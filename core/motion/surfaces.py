"""The surroundings of a moving scanner, as the mean and spread of the returns in each cell.

A point is drawn to its cell's mean only in the directions in which the cell is thin. So ground,
walls and stems hold a sweep in place, and foliage counts for little.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernel import inlined, kernel

CELLS_M = (0.5, 1.5)  # a point falls back on the larger where the smaller says too little
SLOTS = 1 << 18
MAX_PROBES = 64
FEWEST, MOST = 6, 400  # returns in a cell; a full cell stays put, which slows drift
NOISE_M2 = 0.02**2
LINE = 0.85
FIT = 9.0  # three standard deviations, squared
FIRM = 0.05**-2  # the weight of a surface, as against a cloud of leaves
NO_KEY = -1


class Match(NamedTuple):
    """Normal equations for a small (turn, shift) about the vehicle, and how the points fit."""

    hessian: np.ndarray
    gradient: np.ndarray
    met: int
    """Points in a cell with a shape."""
    fitting: int
    firm: int
    """Fitting points on a surface."""
    grip: float
    """How many fitting points on upright surfaces face the direction that the fewest face."""


@inlined
def _slot(keys: np.ndarray, level: int, i: int, j: int, k: int) -> tuple[int, int]:
    """The cell's key, and the slot that has it or would take it; -1 if there is no room."""
    key = level << 60 | (i & 0xFFFFF) << 40 | (j & 0xFFFFF) << 20 | k & 0xFFFFF
    slot = (i * 73856093 ^ j * 19349669 ^ k * 83492791 ^ level * 50331653) & SLOTS - 1
    for _ in range(MAX_PROBES):
        if keys[slot] == key or keys[slot] == NO_KEY:
            return key, slot
        slot = slot + 1 & SLOTS - 1
    return key, -1


@inlined
def _cell(x: float, y: float, z: float, size_m: float) -> tuple[int, int, int]:
    return math.floor(x / size_m), math.floor(y / size_m), math.floor(z / size_m)


@kernel
def _insert(keys: np.ndarray, cells: np.ndarray, points: np.ndarray) -> None:
    """A cell's row is its count, mean and sums of products of deviations (xx yy zz xy xz yz)."""
    for n in range(len(points)):
        for level in range(len(CELLS_M)):
            i, j, k = _cell(points[n, 0], points[n, 1], points[n, 2], CELLS_M[level])
            key, s = _slot(keys, level, i, j, k)
            if s < 0 or cells[s, 0] >= MOST * (1 + 8 * level):
                continue
            keys[s], count = key, cells[s, 0] + 1
            x, y, z = (
                points[n, 0] - cells[s, 1],
                points[n, 1] - cells[s, 2],
                points[n, 2] - cells[s, 3],
            )
            cells[s, 0], share = count, 1 - 1 / count
            for column, change in enumerate((x, y, z)):
                cells[s, 1 + column] += change / count
            for column, product in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
                cells[s, 4 + column] += share * product


@kernel
def _refill(keys: np.ndarray, cells: np.ndarray, levels: np.ndarray, rows: np.ndarray) -> None:
    for n in range(len(rows)):
        i, j, k = _cell(rows[n, 1], rows[n, 2], rows[n, 3], CELLS_M[levels[n]])
        key, s = _slot(keys, levels[n], i, j, k)
        if s >= 0:
            keys[s] = key
            for column in range(rows.shape[1]):
                cells[s, column] = rows[n, column]


@inlined
def _weights(cells: np.ndarray, s: int) -> tuple[float, float, float, float, float, float]:
    """A squared over its trace, where A is the inverse covariance; zeros for a cell of no use."""
    if s < 0 or cells[s, 0] < FEWEST:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    share = 1 / (cells[s, 0] - 1)
    a, b, c = cells[s, 4] * share, cells[s, 5] * share, cells[s, 6] * share
    d, e, f = cells[s, 7] * share, cells[s, 8] * share, cells[s, 9] * share
    spread = a + b + c
    # A level line is one ring of the scanner. It moves with the vehicle, and would hold it back.
    if a * a + b * b + c * c + 2 * (d * d + e * e + f * f) > LINE * spread**2 and c < spread / 2:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    a, b, c = a + NOISE_M2, b + NOISE_M2, c + NOISE_M2
    p, q, r = b * c - f * f, a * c - e * e, a * b - d * d
    u, v, w = e * f - d * c, d * f - e * b, d * e - a * f
    scale = 1 / ((a * p + d * u + e * v) * (p + q + r))
    return (
        scale * (p * p + u * u + v * v),
        scale * (u * u + q * q + w * w),
        scale * (v * v + w * w + r * r),
        scale * (p * u + u * q + v * w),
        scale * (p * v + u * w + v * r),
        scale * (u * v + q * w + w * r),
    )


@kernel
def _pulls(
    keys: np.ndarray, cells: np.ndarray, points: np.ndarray, first_level: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's offset from its cell's mean, and the six terms of the weight on that."""
    offsets, weights = np.zeros((len(points), 3)), np.zeros((len(points), 6))
    for n in range(len(points)):
        for level in range(first_level, len(CELLS_M)):
            i, j, k = _cell(points[n, 0], points[n, 1], points[n, 2], CELLS_M[level])
            s = _slot(keys, level, i, j, k)[1]
            terms = _weights(cells, s)
            if terms[0] + terms[1] + terms[2] > 0:
                for column in range(6):
                    weights[n, column] = terms[column]
                for axis in range(3):
                    offsets[n, axis] = points[n, axis] - cells[s, 1 + axis]
                break
    return offsets, weights


@kernel
def _equations(
    arms: np.ndarray, offsets: np.ndarray, weights: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray, int, int, int, float]:
    hessian, gradient = np.zeros((6, 6)), np.zeros(6)
    met, fitting, firm, xx, yy, xy = 0, 0, 0, 0.0, 0.0, 0.0
    for n in range(len(arms)):
        a, b, c = weights[n, 0], weights[n, 1], weights[n, 2]
        d, e, f = weights[n, 3], weights[n, 4], weights[n, 5]
        if a + b + c == 0:
            continue
        x, y, z = arms[n, 0], arms[n, 1], arms[n, 2]
        moves = (
            (0.0, -z, y),
            (z, 0.0, -x),
            (-y, x, 0.0),
            (1.0, 0.0, 0.0),
            (0.0, 1.0, 0.0),
            (0.0, 0.0, 1.0),
        )
        u, v, w = offsets[n, 0], offsets[n, 1], offsets[n, 2]
        misfit = a * u * u + b * v * v + c * w * w + 2 * (d * u * v + e * u * w + f * v * w)
        met, fitting = met + 1, fitting + (misfit < FIT)
        firm += misfit < FIT and a + b + c > FIRM
        if misfit < FIT and a + b > c:
            xx, yy, xy = xx + a / (a + b), yy + b / (a + b), xy + d / (a + b)
        trust = 1 / (1 + misfit / tolerance)
        for row in range(6):
            p, q, r = moves[row]
            p, q, r = a * p + d * q + e * r, d * p + b * q + f * r, e * p + f * q + c * r
            gradient[row] += trust * (p * u + q * v + r * w)
            for column in range(6):
                other = moves[column]
                hessian[row, column] += trust * (p * other[0] + q * other[1] + r * other[2])
    return hessian, gradient, met, fitting, firm, (xx + yy - math.hypot(xx - yy, 2 * xy)) / 2


class Surfaces:
    def __init__(self) -> None:
        self._keys, self._cells = np.full(SLOTS, NO_KEY), np.zeros((SLOTS, 10))

    def add(self, points: np.ndarray) -> None:
        _insert(self._keys, self._cells, points)

    def keep_near(self, centre: np.ndarray, radius_m: float) -> None:
        """Forget the rest, and the farthest too if the table is over a third full."""
        used = np.flatnonzero(self._keys != NO_KEY)
        distance_m = np.linalg.norm(self._cells[used, 1:4] - centre, axis=1)
        kept = used[np.argsort(distance_m)[: min(SLOTS // 3, int((distance_m < radius_m).sum()))]]
        levels, rows = self._keys[kept] >> 60, self._cells[kept]
        self._keys[used], self._cells[used] = NO_KEY, 0
        _refill(self._keys, self._cells, levels, rows)

    def match(
        self, points: np.ndarray, centre: np.ndarray, tolerance: float, coarse: bool
    ) -> Match:
        """Points whose squared misfit exceeds `tolerance` count for less and less."""
        offsets, weights = _pulls(self._keys, self._cells, points, int(coarse))
        return Match(*_equations(points - centre, offsets, weights, tolerance))
