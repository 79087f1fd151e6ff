"""How far a beam without a return may be trusted.

Glass, water and black paint swallow beams. Along a scan line such a gap lies between returns
that continue one straight surface, and its beams stop short of that surface.
"""

import math

import numpy as np

from ..kernel import inlined, kernel

FLANK_M, FLANK_RETURNS = 0.15, 2  # the least surface on each side of a gap that makes a wall
ROUGHNESS_M, ROUGHNESS_PER_M = 0.03, 0.003
CLEARANCE_M = 0.2
MAX_GAP_RAD = 2.8
STEEP = -0.17  # the sine of 10 degrees down
# Side by side, wider gaps are taken for the sky between two houses.
MAX_WINDOW_WIDTH_M = 6.0


@inlined
def _on_line(angles: np.ndarray, ranges: np.ndarray, a: int, b: int, i: int) -> float:
    """The range at which beam i meets the straight line through returns a and b."""
    near = math.sin(angles[b] - angles[i]) / ranges[a] + math.sin(angles[i] - angles[a]) / ranges[b]
    return math.sin(angles[b] - angles[a]) / near


@inlined
def _apart_m(angles: np.ndarray, ranges: np.ndarray, a: int, b: int) -> float:
    across = 4 * ranges[a] * ranges[b] * math.sin((angles[b] - angles[a]) / 2) ** 2
    return math.sqrt((ranges[a] - ranges[b]) ** 2 + across)


@inlined
def _continues(angles: np.ndarray, ranges: np.ndarray, edge: int, other: int, step: int) -> bool:
    """Whether the returns beyond one edge of a gap lie on the line from its other edge."""
    i, count = edge + step, 0
    while 0 <= i < len(ranges) and abs(angles[i] - angles[other]) < MAX_GAP_RAD:
        if ranges[i] > 0:
            off_m = abs(_on_line(angles, ranges, other, i, edge) - ranges[edge])
            if not off_m <= ROUGHNESS_M + ROUGHNESS_PER_M * ranges[edge]:
                return False
            count += 1
            if count >= FLANK_RETURNS and abs(angles[i] - angles[edge]) * ranges[edge] >= FLANK_M:
                return True
        i += step
    return False


@kernel
def stop_at_walls(
    angles: np.ndarray, ranges: np.ndarray, max_width_m: float, free_m: np.ndarray
) -> None:
    """Shorten `free_m` where a line's gaps (range 0) lie in a wall. Angles rise, in radians."""
    a = -1
    for b in range(len(ranges)):
        if not ranges[b] > 0:
            continue
        if (
            0 <= a < b - 1
            and _apart_m(angles, ranges, a, b) <= max_width_m
            and _continues(angles, ranges, a, b, -1)
            and _continues(angles, ranges, b, a, 1)
        ):
            for i in range(a + 1, b):
                free_m[i] = min(free_m[i], max(_on_line(angles, ranges, a, b, i) - CLEARANCE_M, 0))
        a = b


@kernel
def stop_at_ground(rises: np.ndarray, ranges: np.ndarray, free_m: np.ndarray) -> None:
    """Keep a line's falling beams above its lowest return, and steep ones above those beside them.

    `rises` are the sines of elevation. Ground too rough to pass for a wall is caught here.
    """
    lowest_m = 0.0
    for i in range(len(ranges)):
        lowest_m = min(lowest_m, rises[i] * ranges[i])
    a = -1
    for b in range(len(ranges) + 1):
        if b < len(ranges) and not ranges[b] > 0:
            continue
        flanked = a >= 0 and b < len(ranges)
        beside_m = min(rises[a] * ranges[a], rises[b] * ranges[b]) if flanked else 0.0
        for i in range(a + 1, b):
            if rises[i] < 0 and (lowest_m < 0 or rises[i] < STEEP):
                floor_m = beside_m if rises[i] < STEEP else lowest_m
                free_m[i] = min(free_m[i], max(floor_m / rises[i] - CLEARANCE_M, 0))
        a = b


def stop_around(azimuths: np.ndarray, ranges: np.ndarray, free_m: np.ndarray) -> None:
    """`stop_at_walls` for a row that closes on itself."""
    size = len(ranges)
    laps, rows = np.divmod(np.arange(-(size // 4), size + size // 4), size)
    wrapped_m = free_m[rows]
    stop_at_walls(azimuths[rows] + 2 * np.pi * laps, ranges[rows], MAX_WINDOW_WIDTH_M, wrapped_m)
    free_m[:] = wrapped_m[laps == 0]
