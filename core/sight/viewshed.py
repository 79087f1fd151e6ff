"""How far an eye sees."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .casting.aims import Lines, level_lines, lines_to
from .casting.cast import CLEAR
from .casting.scene import Scene

SLICE_LINES = 3600
DARK = 9.0
"""A line of this optical depth is not worth following further."""


class Viewshed(NamedTuple):
    visible_pct: np.ndarray
    """At each of the distances asked for."""
    integral_m: float
    """The area under that curve, which is the mean length of a line."""
    median_m: float
    unmapped_pct: float


@cache
def slice_lines(count: int = SLICE_LINES) -> Lines:
    return level_lines(count)


def viewshed(scene: Scene, eye: np.ndarray, lines: Lines, distance_m: np.ndarray) -> Viewshed:
    """The share of the lines that are still clear at each distance; the last is the range."""
    sight = scene.look(eye, lines, float(distance_m[-1]))
    stops_m = np.sort(sight.distance_m[sight.classes != CLEAR])
    visible_pct = 100 - 100 * np.searchsorted(stops_m, distance_m) / len(lines.aims)
    lengths_m = float(sight.distance_m.mean()), float(np.median(sight.distance_m))
    return Viewshed(visible_pct, *lengths_m, 100 * float(sight.unmapped.mean()))


def transmittance(
    scene: Scene, eye: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The chance that the eye sees each target, and the unmapped share of the line to it."""
    aims, distance_m = lines_to(eye, targets)
    sight = scene.look(eye, Lines(aims, np.full(len(aims), DARK)), distance_m)
    return np.exp(-sight.depth) * (sight.classes == CLEAR), sight.unmapped
