"""Walking beams through voxels: in bundles while they share voxels, then one by one."""

import numpy as np

from ..grid.lattice import MICRONS
from ..kernel import inlined, kernel
from .alone import walk_alone
from .bundle import BUNDLE_ROWS, END, SHARE, START, axis_of, fill_lanes
from .lanes import LANES, store
from .order import FAMILY_SHIFT, ROW_BITS
from .tally import AXIS_BITS, USED_BRICKS, USED_WORDS, Tally
from .together import walk_together

MAX_SPREAD_VOXELS = 8
"""Between a bundle's origins."""


@inlined
def _line_up(
    bundle: np.ndarray, firsts: np.ndarray, count: int, family: int, turned: int, corner: np.ndarray
) -> tuple[int, int, float]:
    """Count one axis from the rearmost origin. Returns that place, its stride and the spread."""
    axis = axis_of(family, turned)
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
    reached, spare = np.empty(LANES, np.int32), np.empty(48, np.int32)
    microns = np.zeros((7, LANES))
    microns[3:] = 1  # lanes not yet used hold a harmless beam
    moving, done = len(origins) > 1, 0
    while done < len(keys):
        if tally.used[USED_WORDS] > room[0] or tally.used[USED_BRICKS] > room[1]:
            break
        group, count = keys[done] >> FAMILY_SHIFT, 0
        family, main = group & 31, group >> 3 & 3
        while count < LANES and done < len(keys) and keys[done] >> FAMILY_SHIFT == group:
            row = keys[done] & (1 << ROW_BITS) - 1
            for axis in range(3):
                microns[axis, count] = origins[np.uint64(row if moving else 0), axis] * MICRONS
                microns[3 + axis, count] = ends[np.uint64(row), axis] * MICRONS
            bundle[SHARE, count] = shares[row]
            count, done = count + 1, done + 1
        fill_lanes(bundle, microns, firsts, family, (voxel_um, reach))
        for lane in range(count, LANES):
            bundle[END, lane] = 0
        place_i, stride_i, spread_i = _line_up(bundle, firsts, count, family, 0, corner)
        place_j, stride_j, spread_j = _line_up(bundle, firsts, count, family, 1, corner)
        place_k, stride_k, spread_k = _line_up(bundle, firsts, count, family, 2, corner)
        place, strides = place_i + place_j + place_k, (stride_i, stride_j, stride_k)
        reached[:] = 0
        if spread_i + spread_j + spread_k < MAX_SPREAD_VOXELS:
            store(reached, 0, walk_together(bundle, place, main, strides, tally))
        for lane in range(count):
            if reached[lane] < int(bundle[END, lane]):
                own, voxel = (
                    place,
                    (int(firsts[0, lane]), int(firsts[1, lane]), int(firsts[2, lane])),
                )
                for axis in range(3):
                    own -= int(bundle[START + axis, lane]) * strides[axis]
                walk_alone(bundle[:, lane], voxel, own, main, strides, reached[lane], tally, spare)
    return done
