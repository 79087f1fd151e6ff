"""Beams without a return of a moving profiler, from the gaps in its pulse times.

Pulses come at a steady rate, and a mirror turns them at a steady rate about one axis. Up to four
heads may take turns. A gap is filled only if that turn leads from its first edge to its second.
"""

import math

import numpy as np

from ..beams import Beams, concatenate
from .panorama import shortened
from .view import frame_about
from .walls import STEEP, stop_at_ground, stop_at_walls

MIN_PULSES = 200
MAX_HEADS, MAX_RINGS = 4, 128
MAX_STEP_RAD = math.radians(3)
RING_STEP_RAD = math.radians(0.8)
MAX_MISS_RAD = math.radians(3)
MAX_SHADOW_RAD = math.radians(15)  # a wider gap underneath is the vehicle, or a blind sector
MAX_SLOTS_PER_PULSE = 20
MIN_REGULAR = 0.9


def rebuild_profiles(beams: Beams, reach_m: float, band_deg: tuple[float, float]) -> Beams:
    """The missing beams of one sorted slice, within a band of elevations."""
    assert beams.time_s is not None
    pulses = beams[np.append(True, np.diff(beams.time_s) > 0)]
    assert pulses.time_s is not None and pulses.origins is not None
    slots = _slots(pulses.time_s) if len(pulses) >= MIN_PULSES else None
    if slots is None:
        return concatenate([])
    rays = pulses.ends - pulses.origins
    ranges = np.sqrt(np.einsum("ij,ij->i", rays, rays))
    aims = rays / ranges[:, None]
    heads = _head_count(slots, aims, MAX_HEADS)
    found = []
    for head in range(heads):
        own = np.flatnonzero(slots % heads == head)
        if len(own) >= MIN_PULSES // MAX_HEADS:
            origins = pulses.origins.take(own, axis=0)
            line = slots[own] // heads, origins, aims.take(own, axis=0), ranges[own]
            found += _fill(*line, reach_m, band_deg)
    return concatenate(found)


def guard_profiles(beams: Beams) -> Beams:
    """A sorted slice's own empty beams, stopped at walls. Its heads or rings fire in turn."""
    if beams.returned is None or beams.returned.all():
        return beams[:0]
    rays = beams.ends - np.asarray(beams.origins)
    lengths_m = np.sqrt(np.einsum("ij,ij->i", rays, rays))
    aims, ranges = rays / lengths_m[:, None], lengths_m * beams.returned
    heads, free_m = _head_count(np.arange(len(aims))[:20_000], aims, MAX_RINGS), lengths_m.copy()
    for head in range(heads):
        steps = np.linalg.norm(np.diff(aims[head::heads], axis=0), axis=1)
        line_m = free_m[head::heads].copy()
        stop_at_walls(np.append(0, steps.cumsum()), ranges[head::heads].copy(), math.inf, line_m)
        free_m[head::heads] = line_m
    return shortened(beams, free_m[~beams.returned])[~beams.returned]


def _slots(time_s: np.ndarray) -> np.ndarray | None:
    """Each pulse's number, had none been lost."""
    waits = np.diff(time_s)
    period = np.quantile(waits, 0.3)
    for longest in (1, 4, 64):
        counts = np.rint(waits / period)
        short = (counts >= 1) & (counts <= longest)
        if not short.any():
            return None
        period = waits[short].sum() / counts[short].sum()
    counts = np.rint(waits / period)
    steady = (np.abs(waits / period - counts) < 0.3).mean() >= MIN_REGULAR and counts.min() >= 1
    if not steady or counts.sum() > MAX_SLOTS_PER_PULSE * len(counts):
        return None
    return np.append(0, np.cumsum(counts)).astype(np.int64)


def _head_count(slots: np.ndarray, aims: np.ndarray, most: int) -> int:
    """After how many pulses the same head fires again; 0 if none does."""
    for heads in range(1, most + 1):
        rows = np.flatnonzero(slots[heads:] - slots[:-heads] == heads)[::7]
        chords = np.linalg.norm(aims[rows + heads] - aims[rows], axis=1)
        if len(rows) and np.quantile(chords, MIN_REGULAR) < (
            MAX_STEP_RAD if heads <= MAX_HEADS else RING_STEP_RAD
        ):
            return heads
    return 0


def _fill(
    slots: np.ndarray,
    origins: np.ndarray,
    aims: np.ndarray,
    ranges: np.ndarray,
    reach_m: float,
    band_deg: tuple[float, float],
) -> list[Beams]:
    """One head's missing beams."""
    frame = frame_about(np.linalg.eigh(np.cov(aims[::3].T))[1][:, 0])
    x, y, along = frame @ aims.T
    turned = _unwound(np.arctan2(y, x), np.diff(slots), aims[:, 2])
    if turned is None:
        return []
    angles, trusted = turned
    every = np.arange(slots[0], slots[-1] + 1)
    angles, all_ranges, rises = np.interp(every, slots, angles), *np.zeros((2, len(every)))
    all_ranges[slots - slots[0]], rises[slots - slots[0]] = ranges, aims[:, 2]
    lost = np.flatnonzero(all_ranges == 0)
    along = np.interp(every[lost], slots, along)
    across = np.sqrt(1 - along**2)
    lost_aims = np.column_stack(
        [across * np.cos(angles[lost]), across * np.sin(angles[lost]), along]
    )
    lost_aims = lost_aims @ frame
    rises[lost] = lost_aims[:, 2]

    free_m = np.full(len(every), float(reach_m))
    stop_at_walls(np.abs(angles - angles[0]), all_ranges, math.inf, free_m)
    stop_at_ground(rises, all_ranges, free_m)
    low, high = np.sin(np.radians(band_deg))
    kept = trusted[np.searchsorted(slots, every[lost]) - 1] & (free_m[lost] > 0.1)
    kept &= (rises[lost] >= low) & (rises[lost] <= high)
    lost = lost[kept]
    starts = np.column_stack([np.interp(every[lost], slots, axis) for axis in origins.T])
    return [Beams(starts + lost_aims[kept] * free_m[lost, None], starts, np.zeros(len(lost), bool))]


def _unwound(
    angles: np.ndarray, waits: np.ndarray, rises: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The mirror's angle counted on through its turns, and which waits the turning explains."""
    turns = _wrapped(np.diff(angles))
    next_door, downward = waits == 1, rises[:-1] < STEEP
    # The ground returns nearly every pulse, unless the cloud was thinned.
    if next_door[downward if downward.any() else slice(None)].mean() < MIN_REGULAR:
        return None
    rate = turns[next_door].mean()
    if (np.abs(turns[next_door] - rate) < abs(rate)).mean() < MIN_REGULAR:
        return None
    misses, widths = _wrapped(turns - rate * waits), abs(rate) * waits
    shadow = downward & (rises[1:] < STEEP) & (widths > MAX_SHADOW_RAD)
    trusted = (np.abs(misses) < MAX_MISS_RAD) & (widths < 2 * np.pi) & ~shadow
    return angles[0] + np.append(0, np.cumsum(rate * waits + misses)), trusted


def _wrapped(angles: np.ndarray) -> np.ndarray:
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))
