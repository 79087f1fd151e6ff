"""The beams that a spinning scanner's shots make on a vehicle."""

import math

import numpy as np

from ..beams import Beams
from ..kernel import kernel
from ..pattern.walls import MAX_WINDOW_WIDTH_M, stop_at_ground, stop_at_walls
from .firings import Firings
from .rig import Rig

MIN_FREE_M = 0.3


def beams_of(firings: Firings, rig: Rig, empty_beams: bool = True) -> Beams:
    """In the vehicle's frame and in order of time, without what meets the vehicle."""
    to_vehicle = rig.to_vehicle() @ firings.to_scanner
    level = np.cos(firings.ring_elevations)
    turns, rises = firings.ring_azimuths, np.sin(firings.ring_elevations)
    ring_aims = np.column_stack([level * np.cos(turns), level * np.sin(turns), rises])
    aims = _spun(firings.azimuths, ring_aims, to_vehicle[:3, :3].copy())
    starts = _spun(firings.azimuths, firings.ring_offsets_m, to_vehicle[:3, :3].copy())
    starts += to_vehicle[:3, 3]

    ranges_m = np.ascontiguousarray(firings.ranges_m, float)
    free_m = np.full(ranges_m.shape[1:], ranges_m.max(initial=0) if empty_beams else 0.0)
    if empty_beams:
        order = np.argsort(firings.ring_elevations)
        swept = np.abs(np.unwrap(firings.azimuths) - firings.azimuths[:1])
        lines = swept, firings.ring_elevations[order], order
        _guard(*lines, aims[:, :, 2].copy(), ranges_m.max(axis=0), free_m)
    time_s = firings.time_s[:, None] + firings.ring_delays_s
    ends, time_s, echoes = _shots(starts, aims, time_s, ranges_m, free_m)
    counts, numbers = echoes.T.copy()
    beams = Beams(ends, to_vehicle[:3, 3].copy(), counts > 0, counts, numbers, time_s)
    return rig.unmasked(beams)


@kernel
def _spun(azimuths: np.ndarray, vectors: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """(columns, rings, 3): the head's vectors at each azimuth, and then rotated."""
    spun = np.empty((len(azimuths), len(vectors), 3))
    for column in range(len(azimuths)):
        cos, sin = math.cos(azimuths[column]), math.sin(azimuths[column])
        for ring in range(len(vectors)):
            u, v, z = vectors[ring, 0], vectors[ring, 1], vectors[ring, 2]
            x, y = cos * u - sin * v, sin * u + cos * v
            for k in range(3):
                spun[column, ring, k] = rotation[k, 0] * x + rotation[k, 1] * y + rotation[k, 2] * z
    return spun


def _guard(
    azimuths: np.ndarray,
    elevations: np.ndarray,
    order: np.ndarray,
    rises: np.ndarray,
    ranges_m: np.ndarray,
    free_m: np.ndarray,
) -> None:
    """Stop empty beams at walls and at the ground, along each ring and each column."""
    by_ring_m = free_m.T.copy()
    for ring_m, line_m in zip(ranges_m.T.copy(), by_ring_m, strict=True):
        stop_at_walls(azimuths, ring_m, MAX_WINDOW_WIDTH_M, line_m)
    columns = [np.ascontiguousarray(each[:, order]) for each in (rises, ranges_m, by_ring_m.T)]
    _guard_columns(elevations, *columns)
    free_m[:, order] = columns[-1]


@kernel
def _guard_columns(
    elevations: np.ndarray, rises: np.ndarray, ranges_m: np.ndarray, free_m: np.ndarray
) -> None:
    for column in range(len(ranges_m)):
        stop_at_walls(elevations, ranges_m[column], math.inf, free_m[column])
        stop_at_ground(rises[column], ranges_m[column], free_m[column])


@kernel
def _shots(
    starts: np.ndarray,
    aims: np.ndarray,
    time_s: np.ndarray,
    ranges_m: np.ndarray,
    free_m: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each beam's end, time, and (count, number) among its pulse's returns. Equal echoes merge."""
    ends, times_s = np.empty((ranges_m.size, 3)), np.empty(ranges_m.size)
    echoes, n = np.empty((ranges_m.size, 2), np.uint8), 0
    for column in range(ranges_m.shape[1]):
        for ring in range(ranges_m.shape[2]):
            one_m, other_m = ranges_m[0, column, ring], ranges_m[-1, column, ring]
            near_m, far_m = min(one_m, other_m), max(one_m, other_m)
            count = int(far_m > 0) + int(0 < near_m < far_m)
            if count == 0:
                far_m = free_m[column, ring]
            for number in range(max(count, int(far_m >= MIN_FREE_M))):
                length_m = near_m if number + 1 < count else far_m
                for k in range(3):
                    ends[n, k] = starts[column, ring, k] + length_m * aims[column, ring, k]
                times_s[n], echoes[n, 0], echoes[n, 1] = time_s[column, ring], count, number + 1
                n += 1
    return ends[:n], times_s[:n], echoes[:n]
