"""The plot as a haze of half-metre cells, and how deep in it one place lies from another."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..kernel import kernel
from ..threads import in_threads
from .cells import CELL_M
from .judge import Shares

OPAQUE = 12.0
"""An optical depth past which no beam is expected."""
UNSEEN_PER_M = 0.03
"""Added in space that no beam entered: something kept them out."""
MOST_TRIES = 4.0
CUBE_SHADOW = 1.5
"""A cube's mean cross-section, in faces."""
STRIDE_M = 0.5
STATIONS_A_TASK = 32


class Haze(NamedTuple):
    """Kernels measure x and y from the corner of these arrays."""

    ground_m: np.ndarray
    attenuation_per_m: np.ndarray
    """(east, north, layer above the ground) float32."""


class Scanner(NamedTuple):
    low_deg: float
    high_deg: float
    reach_m: float
    step_deg: float
    height_m: float


def haze_of(shares: Shares) -> Haze:
    """The unseen part of a cell is taken to be like the seen space around it."""
    seen = 1 - shares.unseen
    measured = shares.attenuation_per_m.astype(np.float32) * seen
    around = ndimage.uniform_filter(measured, 3) / (ndimage.uniform_filter(seen, 3) + 0.01)
    attenuation = measured + shares.unseen * (around.clip(0) + UNSEEN_PER_M)
    attenuation[shares.sealed] = OPAQUE / STRIDE_M
    return Haze(np.ascontiguousarray(shares.terrain.values), attenuation.astype(np.float32))


def chances(
    haze: Haze, scanner: Scanner, voxel_m: float, stations: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """(stations, targets): how likely a scan is to send a beam into the voxel."""
    found = np.empty((len(stations), len(targets)), np.float32)
    low, high = np.sin(np.radians([scanner.low_deg, scanner.high_deg]))
    # At this range the beams are a voxel apart.
    sparse_m = voxel_m / np.radians(scanner.step_deg)

    def work(first: int) -> None:
        rows = slice(first, first + STATIONS_A_TASK)
        _chances(haze, low, high, scanner.reach_m, sparse_m, stations[rows], targets, found[rows])

    in_threads(work, range(0, len(stations), STATIONS_A_TASK))
    return found


@kernel
def depth_between(haze: Haze, start: np.ndarray, end: np.ndarray) -> float:
    """Optical depth, sampled each stride; OPAQUE where the ground is in the way."""
    dx, dy, dz = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    length_m = np.sqrt(dx * dx + dy * dy + dz * dz)
    steps, (east, north, layers) = int(length_m / STRIDE_M) + 1, haze.attenuation_per_m.shape
    total, limit, per_step = 0.0, OPAQUE * steps / max(length_m, 1e-9), 1 / steps
    for step in range(steps):
        along = (step + 0.5) * per_step
        i = min(max(int((start[0] + along * dx) * (1 / CELL_M)), 0), east - 1)
        j = min(max(int((start[1] + along * dy) * (1 / CELL_M)), 0), north - 1)
        height_m = start[2] + along * dz - haze.ground_m[i, j]
        layer = max(int(height_m * (1 / CELL_M)), 0)
        if layer < layers:
            total += haze.attenuation_per_m[i, j, layer]
        if height_m < -CELL_M / 2 or total >= limit:
            return OPAQUE
    return total * length_m * per_step


@kernel
def _chances(
    haze: Haze,
    low: float,
    high: float,
    reach_m: float,
    sparse_m: float,
    stations: np.ndarray,
    targets: np.ndarray,
    found: np.ndarray,
) -> None:
    for m in range(len(stations)):
        for n in range(len(targets)):
            station, target = stations[m], targets[n]
            dx, dy, dz = target[0] - station[0], target[1] - station[1], target[2] - station[2]
            range_m = np.sqrt(dx * dx + dy * dy + dz * dz)
            found[m, n] = 0
            if 0 < range_m <= reach_m and low * range_m <= dz <= high * range_m:
                clear = np.exp(-depth_between(haze, station, target))
                across = sparse_m / range_m
                # Neighbouring beams meet the same leaves, so many count as few tries.
                tries = min(max(2 * across, 1.0), MOST_TRIES)
                found[m, n] = min(CUBE_SHADOW * across**2, 1.0) * (1 - (1 - clear) ** tries)
