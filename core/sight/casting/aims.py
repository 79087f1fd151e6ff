"""Sets of sight lines."""

from typing import NamedTuple

import numpy as np

from ...pattern.view import directions

# The steps of Roberts' R2 sequence: any patch of lines gets an even spread of depths.
ACROSS, DOWN = 0.7548776662466927, 0.5698402909980532


class Lines(NamedTuple):
    aims: np.ndarray
    """(n, 3) unit vectors."""
    limits: np.ndarray
    """The optical depth at which each stops."""


def depth_limits(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Exponentially distributed, and the same on every call."""
    return -np.log((0.5 + DOWN * rows + ACROSS * columns) % 1 + 1e-12).ravel()


def panorama_lines(step_deg: float) -> tuple[Lines, np.ndarray]:
    """Rows from the zenith down and columns clockwise from north; and each row's elevation."""
    count = round(180 / step_deg)
    rows, columns = np.arange(count)[:, None], np.arange(2 * count)
    elevation_deg = 90 - (rows + 0.5) * 180 / count
    aims = directions((columns + 0.5) * 180 / count, elevation_deg).reshape(-1, 3)
    return Lines(aims, depth_limits(rows, columns)), elevation_deg.ravel()


def level_lines(count: int) -> Lines:
    columns = np.arange(count)
    aims = directions((columns + 0.5) * 360 / count, np.zeros(count))
    return Lines(aims, depth_limits(np.zeros(1), columns))


def lines_to(eye: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors and distances. A target at the eye is straight up."""
    offsets = targets.reshape(-1, 3) - eye
    distance_m = np.linalg.norm(offsets, axis=1)
    offsets[distance_m == 0, 2] = 1
    return offsets / np.where(distance_m > 0, distance_m, 1)[:, None], distance_m
