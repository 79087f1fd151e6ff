"""The mean and spread of points in cells, and the axes of a spread."""

from dataclasses import dataclass

import numpy as np

from ..kernel import inlined, kernel


@dataclass(frozen=True)
class Cells:
    of_row: np.ndarray
    """(n,) the cell of each point."""
    index: np.ndarray
    """(m, 3) on a lattice at whole multiples of the cell size."""
    count: np.ndarray
    centre: np.ndarray
    """(m, 3) the mean point."""
    spread: np.ndarray
    """(m, 6) the covariance: xx, yy, zz, xy, xz, yz."""

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_row, values, len(self.count)) / self.count


def cells_of(xyz: np.ndarray, size_m: float) -> Cells:
    """Cells are numbered in the order of their first points."""
    of_row, index = _number(xyz, size_m)
    return Cells(of_row, index, *_moments(xyz, of_row, index, size_m))


@kernel
def _number(xyz: np.ndarray, size_m: float) -> tuple[np.ndarray, np.ndarray]:
    slots = 2
    while slots < 2 * len(xyz):
        slots *= 2
    table, count = np.full(slots, -1, np.int32), 0
    of_row, index = np.empty(len(xyz), np.int32), np.empty((len(xyz), 3), np.int32)
    for n in range(len(xyz)):
        i = int(np.floor(xyz[n, 0] / size_m))
        j = int(np.floor(xyz[n, 1] / size_m))
        k = int(np.floor(xyz[n, 2] / size_m))
        slot = ((i * 73856093 ^ j * 19349663) + k) & (slots - 1)
        while table[slot] >= 0:
            cell = table[slot]
            if index[cell, 0] == i and index[cell, 1] == j and index[cell, 2] == k:
                break
            slot = (slot + 7919) & (slots - 1)
        if table[slot] < 0:
            table[slot] = count
            index[count, 0], index[count, 1], index[count, 2] = i, j, k
            count += 1
        of_row[n] = table[slot]
    return of_row, index[:count].copy()


@kernel
def _moments(
    xyz: np.ndarray, of_row: np.ndarray, index: np.ndarray, size_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = np.zeros(len(index), np.int64)
    centre, spread = np.zeros((len(index), 3)), np.zeros((len(index), 6))
    for n in range(len(xyz)):
        cell = of_row[n]
        x = xyz[n, 0] - index[cell, 0] * size_m
        y = xyz[n, 1] - index[cell, 1] * size_m
        z = xyz[n, 2] - index[cell, 2] * size_m
        count[cell] += 1
        for axis, value in enumerate((x, y, z)):
            centre[cell, axis] += value
        for term, value in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
            spread[cell, term] += value
    for cell in range(len(index)):
        share = 1 / count[cell]
        x, y, z = centre[cell, 0] * share, centre[cell, 1] * share, centre[cell, 2] * share
        for term, value in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
            spread[cell, term] = spread[cell, term] * share - value
        for axis, value in enumerate((x, y, z)):
            centre[cell, axis] = value + index[cell, axis] * size_m
    return count, centre, spread


@kernel
def axes_of(spread: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvalues, largest first, and the unit vectors of the largest and of the smallest.

    In closed form (Smith 1961), which is twenty times as fast as LAPACK on 3 by 3 matrices.
    """
    count = len(spread)
    values = np.zeros((count, 3))
    along, normal = np.zeros((count, 3), np.float32), np.zeros((count, 3), np.float32)
    for n in range(count):
        mean = (spread[n, 0] + spread[n, 1] + spread[n, 2]) / 3
        a, b, c = spread[n, 0] - mean, spread[n, 1] - mean, spread[n, 2] - mean
        d, e, f = spread[n, 3], spread[n, 4], spread[n, 5]
        scale = np.sqrt((a * a + b * b + c * c + 2 * (d * d + e * e + f * f)) / 6) + 1e-30
        determinant = a * (b * c - f * f) - d * (d * c - e * f) + e * (d * f - e * b)
        angle = np.arccos(min(max(determinant / (2 * scale**3), -1.0), 1.0)) / 3
        high, low = 2 * scale * np.cos(angle), 2 * scale * np.cos(angle + 2 * np.pi / 3)
        for rank, value in enumerate((high, -high - low, low)):
            values[n, rank] = max(mean + value, 0.0)
        along[n, 0], along[n, 1], along[n, 2] = _null(a - high, b - high, c - high, d, e, f)
        normal[n, 0], normal[n, 1], normal[n, 2] = _null(a - low, b - low, c - low, d, e, f)
    return values, along, normal


@inlined
def _null(a: float, b: float, c: float, d: float, e: float, f: float) -> tuple[float, float, float]:
    """The direction that a singular symmetric matrix sends to zero: its rows' cross product."""
    best, length = (0.0, 0.0, 1.0), 0.0
    for x, y, z in (
        (d * f - e * b, e * d - a * f, a * b - d * d),
        (d * c - e * f, e * e - a * c, a * f - d * e),
        (b * c - f * f, f * e - d * c, d * f - b * e),
    ):
        norm = np.sqrt(x * x + y * y + z * z)
        if norm > length:
            best, length = (x / norm, y / norm, z / norm), norm
    return best
