"""The directions of a gridded scan's empty cells, learnt from its filled ones."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from ....core.beams import MAX_COORDINATE_M, Beams
from ..recipe import numbers

SAMPLE_A_CHUNK = 2000
MOST_SAMPLED = 200_000


@dataclass(frozen=True)
class Grid:
    """Angles in radians in the scanner's frame, as lines in the column and the row."""

    azimuth_step: float
    first_azimuth: float
    elevation_step: float
    first_elevation: float
    lowest_elevation: float
    """Below the lowest return the scanner sees its own foot, not free space."""
    reach_m: float

    def to_json(self) -> list[float]:
        return list(map(float, astuple(self)))

    @classmethod
    def from_json(cls, stored: Any, name: str) -> "Grid | None":
        return None if stored is None else cls(*numbers(stored, (6,), name))


class GridFit:
    def __init__(self) -> None:
        self._sample = np.empty((0, 4))
        self._reach_m, self._lowest = 0.0, np.inf

    def add(self, points: np.ndarray, columns: np.ndarray, rows: np.ndarray) -> None:
        """Cells in the scanner's frame; empty ones are all zero."""
        with np.errstate(over="ignore", invalid="ignore"):
            ranges_m = np.linalg.norm(points, axis=1)
        filled = np.flatnonzero((ranges_m > 0) & (ranges_m < MAX_COORDINATE_M))
        if not len(filled):
            return
        x, y, z = points[filled].T
        elevations = np.arctan2(z, np.hypot(x, y))
        self._reach_m = max(self._reach_m, ranges_m[filled].max())
        self._lowest = min(self._lowest, elevations.min())
        cells = np.column_stack([columns[filled], rows[filled], np.arctan2(y, x), elevations])
        order = np.random.default_rng(0).permutation(len(cells))[:SAMPLE_A_CHUNK]
        self._sample = np.concatenate([self._sample, cells[order]])
        if len(self._sample) > MOST_SAMPLED:
            self._sample = self._sample[::2]

    def grid(self) -> Grid | None:
        """None unless the cells lie on an even grid of angles."""
        level = self._sample[np.abs(self._sample[:, 3]) < np.radians(80)]
        columns, rows, azimuths, elevations = level[np.argsort(level[:, 0], kind="stable")].T
        across, up = _line(columns, _unwound(columns, azimuths)), _line(rows, elevations)
        if across is None or up is None:
            return None
        return Grid(*across, *up, self._lowest - abs(up[0]) / 2, self._reach_m)


def _unwound(columns: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """Without jumps of a full turn, even across a wide sector that has no return."""
    moved = np.flatnonzero(np.diff(columns))
    if not len(moved):
        return azimuths
    step = np.median(np.diff(np.unwrap(azimuths))[moved] / np.diff(columns)[moved])
    return np.unwrap(azimuths - step * columns) + step * columns


def _line(indices: np.ndarray, angles: np.ndarray) -> tuple[float, float] | None:
    if len(np.unique(indices)) < 2:
        return None
    centred = indices - indices.mean()
    step = float(centred @ angles / (centred @ centred))
    first = float(angles.mean() - step * indices.mean())
    misfit = np.percentile(np.abs(first + step * indices - angles), 95)
    return (step, first) if misfit < min(max(abs(step) / 2, 0.002), 5 * abs(step)) else None


def grid_beams(
    points: np.ndarray, columns: np.ndarray, rows: np.ndarray, grid: Grid | None
) -> tuple[Beams, np.ndarray]:
    """Beams from the scanner's zero, and which of the cells they are."""
    returned = np.count_nonzero(points, axis=1) > 0
    if grid is None:
        return Beams(points[returned], np.zeros(3)), returned
    azimuths = grid.first_azimuth + grid.azimuth_step * columns[~returned]
    elevations = grid.first_elevation + grid.elevation_step * rows[~returned]
    level = np.cos(elevations)
    aims = np.column_stack([np.cos(azimuths) * level, np.sin(azimuths) * level, np.sin(elevations)])
    ends, kept = points.copy(), returned.copy()
    ends[~returned], kept[~returned] = aims * grid.reach_m, elevations >= grid.lowest_elevation
    return Beams(ends, np.zeros(3), returned)[kept], kept
