"""Whole patches of a tripod scan's directions: a bounded sample that keeps beams' neighbours."""

import math

import numpy as np

from ..beams import Beams
from ..kernel import kernel
from .extent import columns, first_returns

MAX_RAYS = 250_000
PATCHES_PER_RAD = 16
LOTS = 1 << 16


@kernel
def _draw_lots(ends: np.ndarray, origins: np.ndarray, first: np.ndarray, lots: np.ndarray) -> None:
    """A number under LOTS that beams of one patch share; LOTS for a pulse's later returns."""
    for i in range(len(ends)):
        o = min(i, len(origins) - 1)
        x, y, z = ends[i, 0] - origins[o, 0], ends[i, 1] - origins[o, 1], ends[i, 2] - origins[o, 2]
        scale = PATCHES_PER_RAD / math.sqrt(x * x + y * y + z * z)
        patch = int(x * scale + 32.37) << 12 | int(y * scale + 32.37) << 6 | int(z * scale + 32.37)
        mixed = patch * 0x9E3779B1 & 0xFFFFFFFF
        mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0xFFFFFFFF
        lots[i] = mixed >> 16 if first[min(i, len(first) - 1)] else LOTS


class Patches:
    """Keeps the patches with the lowest lots, which are the same in any order of the beams."""

    def __init__(self) -> None:
        self._limit = LOTS
        self._rays, self._lots = np.empty((0, 3), np.float32), np.empty(0, np.int32)

    def add(self, beams: Beams) -> None:
        ends, origins, _ = columns(beams)
        lots = np.empty(len(ends), np.int32)
        _draw_lots(ends, origins, first_returns(beams), lots)
        while sum(np.count_nonzero(each < self._limit) for each in (lots, self._lots)) > MAX_RAYS:
            self._limit //= 2
        old, new = np.flatnonzero(self._lots < self._limit), np.flatnonzero(lots < self._limit)
        rays = ends.take(new, axis=0) - (origins if len(origins) == 1 else origins[new])
        self._rays = np.vstack([self._rays.take(old, axis=0), rays.astype(np.float32)])
        self._lots = np.append(self._lots[old], lots[new])

    def rays(self) -> np.ndarray:
        """From the scanner to each end, in an order of their own."""
        return self._rays[np.lexsort(self._rays.T)].astype(float)
