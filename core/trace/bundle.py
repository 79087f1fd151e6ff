"""Beams in bundles of neighbours, and the one definition of a beam's path in a voxel.

A beam leaves its n-th voxel along an axis at the tick `int((n + gap) * pace)`, and its path in a
voxel is its first exit less its last entry. That is a whole number which depends on the beam
alone, so beams can be grouped and walked in any way and give the same sums.
"""

from typing import Any

import numpy as np

from ..kernel import inlined
from .lanes import LANES

TICKS = 1024
"""Ticks in a voxel's edge."""
F32 = np.float32

# A bundle is a float32 table with a column a beam. Its axes are mirrored so that beams run
# forwards, and turned so that they run mostly along the first. START, GAP and PACE have three rows.
START, GAP, PACE, END, SHARE, BUNDLE_ROWS = 0, 3, 6, 9, 10, 11
NEVER = 1e30


@inlined
def fill_lanes(
    bundle: np.ndarray, microns: np.ndarray, firsts: np.ndarray, family: int, grid: Any
) -> None:
    """Set the beams' gaps, paces and ends, and their first voxels on the bundle's axes.

    `microns` has three rows of origins, three of ends, and one for lengths. Each loop is kept
    simple enough to run in vector lanes.
    """
    voxel_um, reach = grid
    per_um = 1.0 / voxel_um
    for row in range(6):
        for lane in range(LANES):
            microns[row, lane] = np.rint(microns[row, lane])
    for lane in range(LANES):
        squared = 0.0
        for axis in range(3):
            squared += (microns[3 + axis, lane] - microns[axis, lane]) ** 2
        microns[6, lane] = np.sqrt(squared)
    for lane in range(LANES):
        bundle[END, lane] = min(F32(reach * TICKS), F32(microns[6, lane] * per_um * TICKS))
    for turned in range(3):
        axis = axis_of(family, turned)
        for lane in range(LANES):
            start_um, end_um = microns[axis, lane], microns[3 + axis, lane]
            start, last = np.floor((start_um + 0.5) * per_um), np.floor((end_um + 0.5) * per_um)
            inside = (start_um - start * voxel_um) * per_um
            gap = F32(inside if family >> axis & 1 else 1 - inside)
            pace = F32(min(microns[6, lane] * TICKS / abs(end_um - start_um), NEVER))
            # Rounding must never carry a beam past the voxel of its return.
            bundle[END, lane] = min(bundle[END, lane], (F32(abs(last - start)) + gap) * pace)
            bundle[GAP + turned, lane], bundle[PACE + turned, lane] = gap, pace
            firsts[turned, lane] = start


@inlined
def axis_of(family: int, turned: int) -> int:
    axis = (family >> 3) + turned
    return axis - 3 if axis > 2 else axis
