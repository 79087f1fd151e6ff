"""Walking beams through voxels, 32 at a time.

A beam leaves its n-th voxel along an axis at the tick `int((n + gap) * ticks_per_voxel)`, and
its path in a voxel is its first exit less its last entry. That is a whole number which depends
on the beam alone, so beams can be grouped in any way and give the same sums.

Neighbouring beams share most of their voxels near the scanner, so a bundle visits each voxel
once and adds up its lanes. Once they have parted, each lane steps on by itself.
"""

from typing import Any

import numpy as np

from ..grid.bits import count_bits, lowest_bit
from ..grid.lattice import MICRONS
from ..kernel import inlined, kernel
from .lanes import (
    LANES,
    add_where,
    as_bits,
    as_float32,
    as_int64,
    greater,
    lesser,
    load,
    store,
    total,
    truncated,
)
from .tally import AXIS_BITS, USED_BRICKS, USED_WORDS, Tally, deposit

TICKS = 1024
"""Ticks in a voxel's edge."""
ROW_BITS = 20
FAMILY_SHIFT = ROW_BITS + 20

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
def order_keys(origins: np.ndarray, ends: np.ndarray, keys: np.ndarray) -> None:
    """Keys that sort beams by family (octant and main axis), then by direction, then by row."""
    moving = len(origins) > 1
    for n in range(len(ends)):
        m = n if moving else 0
        x = np.rint(ends[n, 0] * MICRONS) - np.rint(origins[m, 0] * MICRONS)
        y = np.rint(ends[n, 1] * MICRONS) - np.rint(origins[m, 1] * MICRONS)
        z = np.rint(ends[n, 2] * MICRONS) - np.rint(origins[m, 2] * MICRONS)
        octant = (x < 0) + 2 * (y < 0) + 4 * (z < 0)
        x, y, z = abs(x), abs(y), abs(z)
        main, a, b, c = (0, x, y, z) if x >= max(y, z) else (1, y, z, x) if y >= z else (2, z, x, y)
        scale = 1023.0 / max(a, 1.0)
        direction = _interleave(int(b * scale)) << 1 | _interleave(int(c * scale))
        keys[n] = (main << 3 | octant) << FAMILY_SHIFT | direction << ROW_BITS | n


@inlined
def _fill_lane(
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
        axis = _axis(family, turned)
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
def _axis(family: int, turned: int) -> int:
    axis = (family >> 3) + turned
    return axis - 3 if axis > 2 else axis


@inlined
def _exit(bundle: np.ndarray, axis: int, steps: Any) -> Any:
    """The tick at which each beam leaves the voxel that is `steps` from its first."""
    tick = (steps + load(bundle, (GAP + axis) * LANES)) * load(bundle, (PACE + axis) * LANES)
    return truncated(lesser(greater(tick, 0), load(bundle, END * LANES)))


@inlined
def _layer_exit(bundle: np.ndarray, axis: int, layer: int) -> Any:
    return _exit(bundle, axis, load(bundle, (START + axis) * LANES) + layer)


@inlined
def _walk_together(bundle: np.ndarray, place: int, strides: Any, tally: Tally) -> Any:
    """Walk slab by slab while that pays. Returns the tick that each beam has reached."""
    share, end = truncated(load(bundle, SHARE * LANES)), truncated(load(bundle, END * LANES))
    reached, i, first_j, first_k = end * 0, 0, 0, 0
    while True:
        leaves, visits, j = _layer_exit(bundle, 0, i), 0, first_j
        enters_row = reached
        while True:
            leaves_row = lesser(leaves, greater(_layer_exit(bundle, 1, j), reached))
            enters, k = enters_row, first_k
            while as_bits(enters < leaves_row):
                leaves_voxel = lesser(leaves_row, greater(_layer_exit(bundle, 2, k), enters))
                path = total((leaves_voxel - enters) * share)
                if path:
                    deposit(tally, place + i * strides[0] + j * strides[1] + k * strides[2], path)
                enters, k, visits = leaves_voxel, k + 1, visits + 1
            if not as_bits(leaves_row < leaves):
                break
            enters_row, j, visits = leaves_row, j + 1, visits + 1
        reached, i = leaves, i + 1
        live = count_bits(as_bits(reached < end))
        if live == 0 or visits > live + 4:
            return reached
        first_j += not as_bits(_layer_exit(bundle, 1, first_j) > reached)
        first_k += not as_bits(_layer_exit(bundle, 2, first_k) > reached)


@inlined
def _resume(bundle: np.ndarray, axis: int, reached: Any, stride: int) -> tuple[Any, Any]:
    """Steps taken by that tick, erring low, and what they add to the bundle's first place."""
    voxels = as_float32(reached) / load(bundle, (PACE + axis) * LANES)
    steps = as_float32(truncated(greater(voxels - load(bundle, (GAP + axis) * LANES), 0)))
    return steps, as_int64(truncated(steps - load(bundle, (START + axis) * LANES))) * stride


@inlined
def _walk_apart(
    bundle: np.ndarray, place: int, strides: Any, tally: Tally, reached: Any, scratch: np.ndarray
) -> None:
    share, end = truncated(load(bundle, SHARE * LANES)), truncated(load(bundle, END * LANES))
    i, along_i = _resume(bundle, 0, reached, strides[0])
    j, along_j = _resume(bundle, 1, reached, strides[1])
    k, along_k = _resume(bundle, 2, reached, strides[2])
    places = along_i + along_j + along_k + place
    while as_bits(reached < end):
        exit_i, exit_j, exit_k = _exit(bundle, 0, i), _exit(bundle, 1, j), _exit(bundle, 2, k)
        leaves = lesser(lesser(exit_i, exit_j), exit_k)
        store(scratch, 0, places)
        store(scratch, LANES, as_int64((leaves - reached) * share))
        moved, reached = as_bits(leaves > reached), greater(leaves, reached)
        i, places = (
            add_where(i, exit_i <= leaves, 1),
            add_where(places, exit_i <= leaves, strides[0]),
        )
        j, places = (
            add_where(j, exit_j <= leaves, 1),
            add_where(places, exit_j <= leaves, strides[1]),
        )
        k, places = (
            add_where(k, exit_k <= leaves, 1),
            add_where(places, exit_k <= leaves, strides[2]),
        )
        while moved:
            lane = lowest_bit(moved)
            deposit(tally, scratch[lane], scratch[np.uint64(LANES) + lane])
            moved &= moved - np.uint64(1)


@inlined
def _line_up(
    bundle: np.ndarray, firsts: np.ndarray, count: int, family: int, turned: int, corner: np.ndarray
) -> tuple[int, int, float]:
    """Count one axis from the rearmost origin. Returns that place, its stride and the spread."""
    axis = _axis(family, turned)
    sign = -1 if family >> axis & 1 else 1
    rear, front = np.inf, -np.inf
    for lane in range(count):
        rear, front = (
            min(rear, sign * firsts[turned, lane]),
            max(front, sign * firsts[turned, lane]),
        )
    for lane in range(count):
        bundle[START + turned, lane] = rear - sign * firsts[turned, lane]
    stride = 1 << (2 - axis) * AXIS_BITS
    return (sign * int(rear) - corner[axis]) * stride, sign * stride, front - rear


@kernel
def walk(
    origins: np.ndarray,
    ends: np.ndarray,
    shares: np.ndarray,
    keys: np.ndarray,
    voxel_um: int,
    reach: float,
    corner: np.ndarray,
    tally: Tally,
    room: tuple[int, int],
) -> int:
    """Walk beams in key order, at most `reach` voxels each, until the tally has no more room.

    Returns how many were walked. `room` is the words and bricks at which to stop.
    """
    bundle, firsts = np.ones((BUNDLE_ROWS, LANES), np.float32), np.empty((3, LANES))
    scratch, moving, done = np.empty(2 * LANES, np.int64), len(origins) > 1, 0
    while done < len(keys):
        if tally.used[USED_WORDS] > room[0] or tally.used[USED_BRICKS] > room[1]:
            break
        family, count = keys[done] >> FAMILY_SHIFT, 0
        while count < LANES and done < len(keys) and keys[done] >> FAMILY_SHIFT == family:
            row = keys[done] & (1 << ROW_BITS) - 1
            origin, end = origins[row if moving else 0], ends[row]
            first = _fill_lane(bundle, count, origin, end, family, voxel_um, reach)
            firsts[0, count], firsts[1, count], firsts[2, count] = first
            bundle[SHARE, count] = shares[row]
            count, done = count + 1, done + 1
        for lane in range(count, LANES):
            bundle[END, lane] = 0
        place_i, stride_i, spread_i = _line_up(bundle, firsts, count, family, 0, corner)
        place_j, stride_j, spread_j = _line_up(bundle, firsts, count, family, 1, corner)
        place_k, stride_k, spread_k = _line_up(bundle, firsts, count, family, 2, corner)
        place, strides = place_i + place_j + place_k, (stride_i, stride_j, stride_k)
        reached = truncated(load(bundle, END * LANES)) * 0
        if spread_i + spread_j + spread_k < 8:
            reached = _walk_together(bundle, place, strides, tally)
        _walk_apart(bundle, place, strides, tally, reached, scratch)
    return done
