"""Casting rays at ground, wood and foliage.

Wood is solid cylinders. Foliage is spheroids of a turbid medium, in which a ray travels an
exponentially distributed distance. Shapes are listed by the square of ground that they overhang.
"""

import math

import numpy as np

from ...core.beams import GROUND, VEGETATION
from ...core.kernel import inlined, kernel

CELL_M = 2.0
# A shape's columns. Wood runs from START to END; a spheroid lies at START with half-height END + 2.
START, END, RADIUS, ATTENUATION = 0, 3, 6, 7


def wood(start: np.ndarray, end: np.ndarray, radius_m: float) -> list[float]:
    return [*start, *end, radius_m, math.inf]


def foliage(centre: np.ndarray, radius_m: float, half_height_m: float, per_m: float) -> list[float]:
    return [*centre, centre[0], centre[1], half_height_m, radius_m, per_m]


def shapes_by_cell(
    shapes: np.ndarray, cells: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Shape numbers sorted by cell and bottom, their spans of height, and where each cell's begin.

    The grid starts at 0, 0.
    """
    ends = np.stack([shapes[:, START : START + 2], shapes[:, END : END + 2]])
    radius_m = shapes[:, RADIUS, None]
    first = np.maximum((ends.min(axis=0) - radius_m) // CELL_M, 0).astype(int)
    last = np.minimum((ends.max(axis=0) + radius_m) // CELL_M, np.subtract(cells, 1)).astype(int)
    size = np.maximum(last - first + 1, 0)
    counts = size.prod(axis=1)
    shape = np.repeat(np.arange(len(shapes)), counts)
    across, along = np.divmod(
        np.arange(len(shape)) - (counts.cumsum() - counts)[shape], size[shape, 1]
    )
    cell = (first[shape, 0] + across) * cells[1] + first[shape, 1] + along
    spans = _spans(shapes)[shape]
    order = np.lexsort((spans[:, 0], cell))
    return (
        shape[order],
        spans[order],
        np.searchsorted(cell[order], np.arange(cells[0] * cells[1] + 1)),
    )


def _spans(shapes: np.ndarray) -> np.ndarray:
    z, other, radius_m = shapes[:, START + 2], shapes[:, END + 2], shapes[:, RADIUS]
    solid = [np.minimum(z, other) - radius_m, np.maximum(z, other) + radius_m]
    return np.where(np.isinf(shapes[:, ATTENUATION]), solid, [z - other, z + other]).T


@inlined
def _free_path(ray: int, shape: int) -> float:
    """In mean free paths. A hash, so that a shape met in two cells gives one answer."""
    state = np.uint64(ray) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(shape)
    for _ in range(2):
        state = (state ^ (state >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    return -math.log((float(state >> np.uint64(40)) + 0.5) / 2**24)


@inlined
def _meet(shapes: np.ndarray, s: int, ray: int, origin: tuple, aim: tuple) -> float:
    """How far the ray goes before this shape stops it."""
    x, y, z = origin[0] - shapes[s, 0], origin[1] - shapes[s, 1], origin[2] - shapes[s, 2]
    (u, v, w), radius_m = aim, shapes[s, RADIUS]
    solid = shapes[s, ATTENUATION] == math.inf
    along = rate = 0.0
    if solid:  # take away the parts along the axis, and a circle remains
        i, j, k = (
            shapes[s, 3] - shapes[s, 0],
            shapes[s, 4] - shapes[s, 1],
            shapes[s, 5] - shapes[s, 2],
        )
        scale = 1 / (i * i + j * j + k * k)
        along, rate = (x * i + y * j + z * k) * scale, (u * i + v * j + w * k) * scale
        x, y, z = x - along * i, y - along * j, z - along * k
        u, v, w = u - rate * i, v - rate * j, w - rate * k
    else:
        z, w = z * radius_m / shapes[s, 5], w * radius_m / shapes[s, 5]
    a, b = u * u + v * v + w * w, x * u + y * v + z * w
    square = b * b - a * (x * x + y * y + z * z - radius_m * radius_m)
    if square <= 0:
        return math.inf
    enters_m, leaves_m = (-b - math.sqrt(square)) / a, (-b + math.sqrt(square)) / a
    if solid:
        return enters_m if enters_m > 0 and 0 <= along + rate * enters_m <= 1 else math.inf
    stop_m = max(enters_m, 0.0) + _free_path(ray, s) / shapes[s, ATTENUATION]
    return stop_m if stop_m < leaves_m else math.inf


@inlined
def _clearance(heights: np.ndarray, i: int, j: int, origin: tuple, aim: tuple, t: float) -> float:
    """The ray's height over the ground of cell i, j, at distance t."""
    u, v = (origin[0] + t * aim[0]) / CELL_M - i, (origin[1] + t * aim[1]) / CELL_M - j
    south = heights[i, j] + u * (heights[i + 1, j] - heights[i, j])
    north = heights[i, j + 1] + u * (heights[i + 1, j + 1] - heights[i, j + 1])
    return origin[2] + t * aim[2] - south - v * (north - south)


@kernel
def cast(
    origins: np.ndarray,
    aims: np.ndarray,
    reach_m: float,
    first_ray: int,
    heights: np.ndarray,
    shapes: np.ndarray,
    listed: np.ndarray,
    spans: np.ndarray,
    starts: np.ndarray,
    range_m: np.ndarray,
    classes: np.ndarray,
) -> None:
    """Fill in each ray's range (infinite without a return) and the class of what it met."""
    rows, columns = heights.shape[0] - 1, heights.shape[1] - 1
    for ray in range(len(aims)):
        o = min(ray, len(origins) - 1)
        origin = origins[o, 0], origins[o, 1], origins[o, 2]
        aim = aims[ray, 0] + 1e-15, aims[ray, 1] + 1e-15, aims[ray, 2]
        i, j = int(origin[0] // CELL_M), int(origin[1] // CELL_M)
        entered_m, nearest_m, met = 0.0, reach_m, 0
        while 0 <= i < rows and 0 <= j < columns and entered_m < nearest_m:
            east_m = ((i + (aim[0] > 0)) * CELL_M - origin[0]) / aim[0]
            north_m = ((j + (aim[1] > 0)) * CELL_M - origin[1]) / aim[1]
            left_m = min(east_m, north_m, reach_m)
            first_z, last_z = origin[2] + entered_m * aim[2], origin[2] + left_m * aim[2]
            for slot in range(starts[i * columns + j], starts[i * columns + j + 1]):
                if spans[slot, 0] > max(first_z, last_z):
                    break
                if spans[slot, 1] < min(first_z, last_z):
                    continue
                distance_m = _meet(shapes, listed[slot], first_ray + ray, origin, aim)
                if distance_m < nearest_m:
                    nearest_m, met = distance_m, VEGETATION
            below_m = _clearance(heights, i, j, origin, aim, left_m)
            if below_m < 0:
                distance_m = entered_m
                for _ in range(3):
                    above_m = _clearance(heights, i, j, origin, aim, distance_m)
                    distance_m += (left_m - distance_m) * above_m / (above_m - below_m)
                if distance_m < nearest_m:
                    nearest_m, met = distance_m, GROUND
            if east_m < north_m:
                i += 1 if aim[0] > 0 else -1
            else:
                j += 1 if aim[1] > 0 else -1
            entered_m = left_m
        range_m[ray], classes[ray] = nearest_m if met else math.inf, met
