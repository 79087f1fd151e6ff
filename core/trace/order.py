"""Putting beams in an order in which neighbours can be walked together."""

import numpy as np

from ..grid.lattice import MICRONS
from ..kernel import inlined, kernel

ROW_BITS = 20
DIRECTION_BITS = 10
"""For each of two slopes."""
FAMILY_SHIFT = ROW_BITS + 2 * DIRECTION_BITS
FAMILY_BITS = 5
LEG_VOXELS, MIN_LEG_BEAMS = 2.0, 1024
DIGIT_BITS = 9
"""Three digits hold a family and a direction."""


def _hilbert_table() -> np.ndarray:
    """Two steps of five bits: from (turn, x, y) to the next turn and the place along the curve."""
    turn, x, y = np.indices((4, 32, 32))
    place = np.zeros_like(turn)
    for bit in range(4, -1, -1):
        a, b = (x >> bit & 1) ^ turn >> 1, (y >> bit & 1) ^ turn >> 1
        a, b = np.where(turn & 1, b, a), np.where(turn & 1, a, b)
        place = place << 2 | 3 * a ^ b
        turn = turn ^ np.where(b, 0, 1 | a << 1)
    return (turn << 10 | place).astype(np.uint16).ravel()


HILBERT = _hilbert_table()


@inlined
def _along_curve(x: int, y: int) -> int:
    """Hilbert's curve never jumps, so any run of it is a compact patch."""
    coarse = np.int64(HILBERT[np.uint64(x & 992 | y >> 5)])
    fine = np.int64(HILBERT[np.uint64(coarse & 3072 | (x & 31) << 5 | y & 31)])
    return int((coarse & 1023) << 10 | fine & 1023)


@inlined
def _aim(x: float, y: float, z: float) -> int:
    """The family and two slopes."""
    octant = (x < 0) + 2 * (y < 0) + 4 * (z < 0)
    x, y, z = abs(x), abs(y), abs(z)
    on_x, on_y = (x >= y) & (x >= z), y >= z
    main = 0 if on_x else 1 if on_y else 2
    a = x if on_x else y if on_y else z
    b = y if on_x else z if on_y else x
    c = z if on_x else x if on_y else y
    scale = 1023.0 / max(a, 1.0)
    return int((main << 3 | octant) << 20 | np.int32(b * scale) << 10 | np.int32(c * scale))


@inlined
def _step_um(origins: np.ndarray, m: int, ends: np.ndarray, n: int) -> float:
    return np.rint(ends[np.uint64(n)] * MICRONS) - np.rint(origins[np.uint64(m)] * MICRONS)


@inlined
def _sort(keys: np.ndarray, into: np.ndarray, starts: np.ndarray) -> None:
    """By radix, which here is several times as fast as numpy's sort. Spoils `keys`."""
    mask = (1 << DIGIT_BITS) - 1
    starts[:] = 0
    for key in keys:
        for digit in range(3):
            starts[digit, np.uint64(key >> ROW_BITS + digit * DIGIT_BITS & mask)] += 1
    for digit in range(3):
        first = 0
        for value in range(mask + 1):
            starts[digit, value], first = first, first + starts[digit, value]
        for key in keys:
            value = np.uint64(key >> ROW_BITS + digit * DIGIT_BITS & mask)
            into[starts[digit, value]] = key
            starts[digit, value] += 1
        keys, into = into, keys


@kernel
def order_keys(origins: np.ndarray, ends: np.ndarray, voxel_m: float) -> np.ndarray:
    """Rising keys, which hold a leg of the scanner's way, a family, a direction and a row.

    A family is a main axis and an octant.
    """
    count, moving = len(ends), len(origins) > 1
    keys, ordered = np.empty(count, np.int64), np.empty(count, np.int64)
    o, e = origins.ravel(), ends.ravel()
    for n in range(count):
        m = 3 * n if moving else 0
        x, y = _step_um(o, m, e, 3 * n), _step_um(o, m + 1, e, 3 * n + 1)
        keys[n] = _aim(x, y, _step_um(o, m + 2, e, 3 * n + 2))
    starts, first, leg = np.empty((3, 1 << DIGIT_BITS), np.uint32), 0, 0
    while first < count:
        stop = _leg_end(origins, first, voxel_m) if moving else count
        for n in range(first, stop):
            aim = keys[np.uint64(n)]
            direction = _along_curve(aim >> 10 & 1023, aim & 1023)
            group = leg << FAMILY_BITS | aim >> 20
            keys[np.uint64(n)] = group << FAMILY_SHIFT | direction << ROW_BITS | n
        _sort(keys[first:stop], ordered[first:stop], starts)
        first, leg = stop, leg + 1
    return ordered


@inlined
def _leg_end(origins: np.ndarray, first: int, voxel_m: float) -> int:
    for n in range(first + MIN_LEG_BEAMS, len(origins)):
        moved_m = 0.0
        for axis in range(3):
            moved_m += abs(origins[n, axis] - origins[first, axis])
        if moved_m > LEG_VOXELS * voxel_m:
            return n
    return len(origins)
