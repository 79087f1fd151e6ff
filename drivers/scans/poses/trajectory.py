"""Poses in time, and between them."""

from dataclasses import dataclass, replace

import numpy as np

from ....core.align.rigid import rotate
from ....core.beams import Beams

LEAST_GAP_S = 2.0
GAP_STEPS = 5


@dataclass(frozen=True)
class Trajectory:
    times_s: np.ndarray
    """Rising, and at least two."""
    positions: np.ndarray
    rotations: np.ndarray | None = None
    """Unit quaternions (x, y, z, w) from the vehicle's frame: x forward, y left, z up."""
    max_gap_s: float = np.inf
    """No pose is made up across a longer step."""

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.times_s[0]), float(self.times_s[-1])

    def usual_gap_s(self) -> float:
        return max(LEAST_GAP_S, GAP_STEPS * float(np.median(np.diff(self.times_s))))

    def at(self, times_s: np.ndarray) -> np.ndarray:
        """Positions; NaN before the first pose, after the last and in a gap."""
        before, shares = self._steps(times_s)
        first, way = self.positions.take(before, axis=0), self.positions.take(before + 1, axis=0)
        way -= first
        way *= shares
        way += first
        return way

    def place(self, beams: Beams) -> Beams:
        """From the vehicle's frame. Beams without origins start at its zero."""
        assert self.rotations is not None and beams.time_s is not None
        before, shares = self._steps(beams.time_s)
        first, second = self.rotations[before], self.rotations[before + 1]
        second *= np.where((first * second).sum(axis=1, keepdims=True) < 0, -1, 1)
        turns = first + shares * (second - first)  # as good as slerp between close poses
        turns /= np.sqrt((turns * turns).sum(axis=1, keepdims=True))
        positions = self.at(beams.time_s)
        with np.errstate(invalid="ignore", over="ignore"):
            origins = (
                positions if beams.origins is None else positions + rotate(turns, beams.origins)
            )
            return replace(beams, ends=positions + rotate(turns, beams.ends), origins=origins)

    def _steps(self, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pose before each time, and how far it is from there to the next."""
        before = (np.searchsorted(self.times_s, times_s, "right") - 1).clip(
            0, len(self.times_s) - 2
        )
        steps_s = self.times_s[before + 1] - self.times_s[before]
        with np.errstate(all="ignore"):
            shares = (times_s - self.times_s[before]) / steps_s
        between = (shares > 0) & (shares < 1) & (steps_s <= self.max_gap_s)
        return before, np.where(between | (shares == 0) | (shares == 1), shares, np.nan)[:, None]
