"""The ray caster.

Each line is given an optical depth, and stops where the attenuation along it adds up to that.
With depths drawn as -ln(u), a line gets through with the probability exp(-sum(attenuation *
chord)), yet has one distance and one class like a pixel of a photograph.
"""

from typing import Any, NamedTuple

import numpy as np

from ...grid.lattice import BRICK
from ...grid.volume import UNSEEN, voxel_at
from ...kernel import inlined, kernel, plain
from .medium import WHOLE, Medium
from .steps import Triple, cell_at, clamped, inverse, is_inside, leave, span, triple, within

CLEAR = 0
"""The class of a line that nothing stopped."""


class Sight(NamedTuple):
    """What each line met."""

    distance_m: np.ndarray
    """To where it stopped or ended."""
    classes: np.ndarray
    depth: np.ndarray
    """The optical depth that it gathered."""
    unmapped: np.ndarray
    """The share of its length that lay in unseen space."""


@inlined
def _slot(medium: Medium, brick: Triple) -> int:
    slots = medium.volume.slots
    return int(slots[brick]) if is_inside(brick, slots.shape) else -1


@inlined
def _follow(medium: Medium, eye: Triple, aim: Triple, reach: float, limit: float) -> Any:
    """Distance, stopping row or -1, depth and seen length. Lengths are in voxels."""
    pace, shape, voxel_m = inverse(aim), medium.unseen.shape, medium.volume.voxel_m
    at, end = span(eye, pace, shape, float(BRICK))
    end, brick = min(end, reach), clamped(cell_at(eye, aim, at, float(BRICK)), shape)
    depth, seen, last, body_end = 0.0, 0.0, -1, 0.0
    while at < end and is_inside(brick, shape):
        brick_end, following = leave(brick, eye, pace, float(BRICK))
        brick_end, detailed = min(brick_end, end), _slot(medium, brick) >= 0
        voxel = within(cell_at(eye, aim, at, 1.0), brick, BRICK) if detailed else brick
        while at < brick_end:
            if detailed:
                row = voxel_at(medium.volume, voxel[0], voxel[1], voxel[2])
                until, voxel = leave(voxel, eye, pace, 1.0)
                until, seen_share = min(max(until, at), brick_end), 1.0 * (row != UNSEEN)
            else:
                row, until, seen_share = -1, brick_end, 1 - medium.unseen[brick] / WHOLE
            if row >= 0:
                last, body_end = row, until + medium.body_m / voxel_m
            elif seen_share > 0.5:
                body_end = 0.0
            if at < body_end:
                per_voxel = medium.attenuation_per_m[last] * voxel_m
                gain = per_voxel * (min(until, body_end) - at)
                if depth + gain > limit:
                    way = (limit - depth) / per_voxel
                    return at + way, last, limit, seen + way * seen_share
                depth += gain
            seen, at = seen + (until - at) * seen_share, until
        brick = following
    return reach, -1, depth, seen


@kernel
def _cast(
    medium: Medium,
    eye: np.ndarray,
    aims: np.ndarray,
    reach_m: np.ndarray,
    limits: np.ndarray,
    headroom_m: float,
    sight: Sight,
) -> None:
    voxel_m = medium.volume.voxel_m
    for n in range(len(aims)):
        aim = triple(aims[n])
        open_sky_m = headroom_m / aim[2] if aim[2] > 0 else np.inf
        reach = min(reach_m[n], open_sky_m) / voxel_m
        length, row, depth, seen = _follow(medium, triple(eye), aim, reach, limits[n])
        sight.distance_m[n] = length * voxel_m if row >= 0 else reach_m[n]
        sight.classes[n] = medium.classes[row] if row >= 0 else CLEAR
        sight.depth[n] = depth
        sight.unmapped[n] = max(1 - seen / length, 0.0) if length > 0 else 0.0


def cast(
    medium: Medium,
    eye: np.ndarray,
    aims: np.ndarray,
    reach_m: np.ndarray | float,
    limits: np.ndarray | float,
    headroom_m: float = np.inf,
) -> Sight:
    """Follow (n, 3) unit vectors. Higher than `headroom_m` above the eye there is only sky."""
    count = len(aims)
    sight = Sight(np.empty(count), np.empty(count, np.uint8), np.empty(count), np.empty(count))
    lines = plain(aims), column(reach_m, count), column(limits, count)
    _cast(medium, in_voxels(medium, eye), *lines, float(headroom_m), sight)
    return sight


def in_voxels(medium: Medium, xyz: np.ndarray) -> np.ndarray:
    """A place from the volume's corner. Half a micron up, as the lattice puts points on a face."""
    return (np.asarray(xyz, float) + 5e-7) / medium.volume.voxel_m - medium.volume.corner


def column(values: np.ndarray | float, count: int) -> np.ndarray:
    """One layout for every call, so that each kernel is compiled once."""
    return np.array(np.broadcast_to(values, count), float)
