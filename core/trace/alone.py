"""Walking one beam brick by brick, with a lane for each of the brick's eight slabs.

In a slab across its main axis a beam passes at most one face on each other axis, so it lies in
at most three voxels. The face that can matter is the one nearest to the middle of the slab.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernel import inlined
from .bundle import END, F32, GAP, PACE, SHARE, TICKS
from .lanes import add_where, as_int64, floored, greater, lesser, load_slabs, store, truncated
from .tally import (
    DETAILED_WORDS,
    PATH,
    SEEN,
    WITHIN_BRICK,
    WORDS,
    Tally,
    add_path,
    deposit,
    record_of,
    retire_if_large,
)

SLAB_ORDERS = np.array([*range(8), *reversed(range(8))], F32)
SLAB_STARTS = np.arange(8, dtype=np.int32) * 64


class Axis(NamedTuple):
    gap: Any
    pace: Any
    stride: int
    """What a step adds to the place."""


@inlined
def _exit(axis: Axis, steps: Any, end: Any) -> Any:
    return np.floor(min((F32(steps) + axis.gap) * axis.pace, end))


@inlined
def _steps_by(axis: Axis, tick: Any) -> int:
    """Erring low."""
    return int(max(tick / axis.pace - axis.gap, 0))


@inlined
def _brick_at(axis: Axis, first: int, tick: Any) -> tuple[Any, int]:
    """The steps from the beam's first voxel to its brick's at that tick, and their offset."""
    inside = (first if axis.stride > 0 else ~first) & 7
    bricks = inside + _steps_by(axis, tick) & ~7
    return F32(bricks - inside), bricks * axis.stride


@inlined
def _exits(axis: Axis, steps: Any, earliest: Any, latest: Any) -> Any:
    return lesser(greater((steps + axis.gap) * axis.pace, earliest), latest)


@inlined
def _nearest_face(main: Axis, axis: Axis) -> tuple[Any, Any]:
    """A line that gives, from the number of a slab, the face nearest to its middle."""
    slope = main.pace / axis.pace
    return slope, (main.gap - F32(0.5)) * slope - axis.gap + F32(0.5)


@inlined
def _bit(length: Any, voxel: Any) -> Any:
    return as_int64(lesser(length, 1)) << as_int64(voxel & 63)


@inlined
def _walk_bricks(
    axes: Any, firsts: Any, place: int, main: int, span: Any, share: int, tally: Tally, spare: Any
) -> None:
    (x, y, z), (enters, end), pool = axes, span, tally.pool
    i, along_i = _brick_at(x, firsts[0], enters)
    j, along_j = _brick_at(y, firsts[1], enters)
    k, along_k = _brick_at(z, firsts[2], enters)
    key = (place & ~WITHIN_BRICK | main) + along_i + along_j + along_k
    (slope_j, face_j), (slope_k, face_k) = _nearest_face(x, y), _nearest_face(x, z)
    order = load_slabs(SLAB_ORDERS, 8 * (x.stride < 0))
    step_j, step_k = 8 if y.stride > 0 else -8, 1 if z.stride > 0 else -1
    corner = load_slabs(SLAB_STARTS, 0) + (56 * (y.stride < 0) + 7 * (z.stride < 0))
    seven, eight = F32(7), F32(8)
    while enters < end:
        exit_i, exit_j = _exit(x, i + seven, end), _exit(y, j + seven, end)
        exit_k = _exit(z, k + seven, end)
        leaves = min(exit_i, exit_j, exit_k)
        if leaves > enters:
            start, slabs = record_of(tally, key), order + i
            first, last = _exits(x, slabs - 1, enters, leaves), _exits(x, slabs, enters, leaves)
            row, column = floored(slabs * slope_j + face_j), floored(slabs * slope_k + face_k)
            turn_j, turn_k = _exits(y, row, first, last), _exits(z, column, first, last)
            sooner, later = truncated(lesser(turn_j, turn_k)), truncated(greater(turn_j, turn_k))
            lengths = sooner - truncated(first), later - sooner, truncated(last) - later
            voxel = truncated((row - j) * step_j + (column - k) * step_k) + corner
            between = add_where(voxel + step_k, turn_j < turn_k, step_j - step_k)
            voxels = voxel, between, voxel + (step_j + step_k)
            if pool[np.uint64(start + WORDS)] == DETAILED_WORDS:
                store(spare, 0, voxels[0] & 511)
                store(spare, 8, voxels[1] & 511)
                store(spare, 16, voxels[2] & 511)
                store(spare, 24, lengths[0] * share)
                store(spare, 32, lengths[1] * share)
                store(spare, 40, lengths[2] * share)
                sums = np.uint32(0)
                for part in range(24):
                    sums |= add_path(tally, start, spare[part], spare[24 + part])
                retire_if_large(tally, start, sums)
            else:
                bits = _bit(lengths[0], voxels[0]) | _bit(lengths[1], voxels[1])
                bits = bits | _bit(lengths[2], voxels[2]) | load_slabs(pool, start + SEEN)
                store(pool, start + SEEN, bits)
                pool[np.uint64(start + PATH)] += (int(leaves) - int(enters)) * share
            enters = leaves
        on_i, on_j, on_k = exit_i <= leaves, exit_j <= leaves, exit_k <= leaves
        i, j, k = i + F32(on_i) * eight, j + F32(on_j) * eight, k + F32(on_k) * eight
        key += (
            8 * (x.stride & -int(on_i)) + 8 * (y.stride & -int(on_j)) + 8 * (z.stride & -int(on_k))
        )


@inlined
def _walk_voxels(axes: Any, place: int, main: int, span: Any, share: int, tally: Tally) -> None:
    (x, y, z), (enters, end) = axes, span
    i, j, k = _steps_by(x, enters), _steps_by(y, enters), _steps_by(z, enters)
    while enters < end:
        exit_i, exit_j, exit_k = _exit(x, i, end), _exit(y, j, end), _exit(z, k, end)
        leaves = min(exit_i, exit_j, exit_k)
        if leaves > enters:
            offset = i * x.stride + j * y.stride + k * z.stride
            deposit(tally, place + offset, main, (int(leaves) - int(enters)) * share)
            enters = leaves
        i, j, k = i + (exit_i <= leaves), j + (exit_j <= leaves), k + (exit_k <= leaves)


@inlined
def walk_alone(
    beam: np.ndarray,
    firsts: Any,
    place: int,
    main: int,
    strides: Any,
    tick: int,
    tally: Tally,
    spare: Any,
) -> None:
    """From `tick` on. `beam` is a column of a bundle, and `place` is that of its first voxel."""
    x, y = Axis(beam[GAP], beam[PACE], strides[0]), Axis(beam[GAP + 1], beam[PACE + 1], strides[1])
    z = Axis(beam[GAP + 2], beam[PACE + 2], strides[2])
    span, share = (F32(tick), np.floor(beam[END])), int(beam[SHARE])
    # Along a near diagonal, rounding could put two faces of one axis into a slab.
    if min(y.pace, z.pace) - x.pace > (beam[END] + 16 * TICKS) / (1 << 19):
        _walk_bricks((x, y, z), firsts, place, main, span, share, tally, spare)
    else:
        _walk_voxels((x, y, z), place, main, span, share, tally)
