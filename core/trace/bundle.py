"""Beams in bundles of neighbours, and the one definition of a beam's path in a voxel.

A beam leaves its n-th voxel along an axis at the tick `int((n + gap) * pace)`, and its path in a
voxel is its first exit less its last entry. That is a whole number which depends on the beam
alone, so beams can be grouped and walked in any way and give the same sums.
"""

from typing import Any

import numpy as np

from ..grid.lattice import MICRONS
from ..kernel import inlined, kernel

TICKS = 1024
"""Ticks in a voxel's edge."""
ROW_BITS = 20
FAMILY_SHIFT = ROW_BITS + 20
LEG_VOXELS, MIN_LEG_BEAMS = 2.0, 1024

# A bundle is a float32 table with a column a beam. Its axes are mirrored so that beams run
# forwards, and turned so that they run mostly along the first. START, GAP and PACE have three rows.
START, GAP, PACE, END, SHARE, BUNDLE_ROWS = 0, 3, 6, 9, 10, 11
NEVER = 1e30


@inlined
def _interleave(value: int) -> int:
    value = (value | value << 8) & 0x00FF00FF
    value = (value | value << 4) & 0x0F0F0F0F
    value = (value | value << 2) & 0x33333333
    return (value | value << 1) & 0x55555555


@kernel
def order_keys(origins: np.ndarray, ends: np.ndarray, voxel_m: float, keys: np.ndarray) -> None:
    """Keys that sort beams by leg of the scanner's way, family, direction and row.

    A family is a main axis and an octant.
    """
    moving, leg, leg_start = len(origins) > 1, 0, 0
    for n in range(len(ends)):
        m = n if moving else 0
        if m - leg_start >= MIN_LEG_BEAMS:
            moved_m = 0.0
            for axis in range(3):
                moved_m += abs(origins[m, axis] - origins[leg_start, axis])
            if moved_m > LEG_VOXELS * voxel_m:
                leg, leg_start = leg + 1, m
        x = np.rint(ends[n, 0] * MICRONS) - np.rint(origins[m, 0] * MICRONS)
        y = np.rint(ends[n, 1] * MICRONS) - np.rint(origins[m, 1] * MICRONS)
        z = np.rint(ends[n, 2] * MICRONS) - np.rint(origins[m, 2] * MICRONS)
        octant = (x < 0) + 2 * (y < 0) + 4 * (z < 0)
        x, y, z = abs(x), abs(y), abs(z)
        main, a, b, c = (0, x, y, z) if x >= max(y, z) else (1, y, z, x) if y >= z else (2, z, x, y)
        scale = 1023.0 / max(a, 1.0)
        direction = _interleave(int(b * scale)) << 1 | _interleave(int(c * scale))
        keys[n] = (leg << 5 | main << 3 | octant) << FAMILY_SHIFT | direction << ROW_BITS | n


@inlined
def fill_lane(
    bundle: np.ndarray, lane: int, origin: Any, end: Any, family: int, voxel_um: int, reach: float
) -> tuple[float, float, float]:
    """Set a beam's gaps, paces and end. Returns its first voxel, on the bundle's axes."""
    per_um, squared, ticks = 1.0 / voxel_um, 0.0, np.float32(reach * TICKS)
    for axis in range(3):
        squared += (np.rint(end[axis] * MICRONS) - np.rint(origin[axis] * MICRONS)) ** 2
    length_um = np.sqrt(squared)
    ticks = min(ticks, np.float32(length_um * per_um * TICKS))
    first = (0.0, 0.0, 0.0)
    for turned in range(3):
        axis = axis_of(family, turned)
        start_um, end_um = np.rint(origin[axis] * MICRONS), np.rint(end[axis] * MICRONS)
        start, last = np.floor((start_um + 0.5) * per_um), np.floor((end_um + 0.5) * per_um)
        inside = (start_um - start * voxel_um) * per_um
        gap = np.float32(inside if family >> axis & 1 else 1 - inside)
        pace = np.float32(min(length_um * TICKS / abs(end_um - start_um), NEVER))
        # Rounding must never carry a beam past the voxel of its return.
        ticks = min(ticks, (np.float32(abs(last - start)) + gap) * pace)
        bundle[GAP + turned, lane], bundle[PACE + turned, lane] = gap, pace
        first = (first[1], first[2], start)
    bundle[END, lane] = ticks
    return first


@inlined
def axis_of(family: int, turned: int) -> int:
    axis = (family >> 3) + turned
    return axis - 3 if axis > 2 else axis
