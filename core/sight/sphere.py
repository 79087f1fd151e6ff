"""Malkin's sphere of equal-area cells."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..pattern.view import directions
from .casting.aims import Lines, depth_limits

RINGS = 180


class Sphere(NamedTuple):
    """Cells run ring by ring from the nadir up, and in each ring clockwise from north."""

    ring_cells: np.ndarray
    ring_starts: np.ndarray
    """The first cell of each ring, then the number of cells."""
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    lines: Lines

    def cells(self, aims: np.ndarray) -> np.ndarray:
        """The cell of each unit vector. Equal areas are equal steps in the sine of elevation."""
        below = (aims[:, 2].astype(float) + 1) / 2 * self.ring_starts[-1]
        ring = (np.searchsorted(self.ring_starts, below, "right") - 1).clip(0, RINGS - 1)
        turn = np.arctan2(aims[:, 0], aims[:, 1]) / (2 * np.pi) % 1
        cells = self.ring_cells[ring]
        return self.ring_starts[ring] + (turn * cells).astype(int) % cells


@cache
def sphere() -> Sphere:
    ring_cells = np.rint(360 * np.cos(np.radians(np.arange(RINGS) - 89.5))).astype(int)
    starts = np.append(0, ring_cells.cumsum())
    edges_deg = np.degrees(np.arcsin(2 * starts / starts[-1] - 1))
    ring = np.repeat(np.arange(RINGS), ring_cells)
    place = np.arange(starts[-1]) - starts[ring]
    azimuth_deg = (place + 0.5) * 360 / ring_cells[ring]
    elevation_deg = (edges_deg[ring] + edges_deg[ring + 1]) / 2
    lines = Lines(directions(azimuth_deg, elevation_deg), depth_limits(ring, place))
    return Sphere(ring_cells, starts, azimuth_deg, elevation_deg, lines)
