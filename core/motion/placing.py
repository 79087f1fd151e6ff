"""Placing a run's beams, fast enough to keep up with the scanner."""

import math
from dataclasses import replace

import numpy as np

from ..beams import Beams
from ..kernel import inlined, kernel


@inlined
def _turn(q: tuple, x: float, y: float, z: float) -> tuple[float, float, float]:
    u, v, w = 2 * (q[1] * z - q[2] * y), 2 * (q[2] * x - q[0] * z), 2 * (q[0] * y - q[1] * x)
    return (
        x + q[3] * u + q[1] * w - q[2] * v,
        y + q[3] * v + q[2] * u - q[0] * w,
        z + q[3] * w + q[0] * v - q[1] * u,
    )


@inlined
def _attitude(poses: np.ndarray, a: int, share: float) -> tuple[float, float, float, float]:
    dot = 0.0
    for k in range(4, 8):
        dot += poses[a, k] * poses[a + 1, k]
    one, other = 1 - share, math.copysign(share, dot)
    x, y = one * poses[a, 4] + other * poses[a + 1, 4], one * poses[a, 5] + other * poses[a + 1, 5]
    z, w = one * poses[a, 6] + other * poses[a + 1, 6], one * poses[a, 7] + other * poses[a + 1, 7]
    scale = 1 / math.sqrt(x * x + y * y + z * z + w * w)
    return x * scale, y * scale, z * scale, w * scale


@kernel
def _place(
    poses: np.ndarray, max_gap_s: float, time_s: np.ndarray, ends: np.ndarray, origin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    placed, origins, a = np.empty_like(ends), np.empty_like(ends), 0
    for n in range(len(ends)):
        while a > 0 and time_s[n] < poses[a, 0]:
            a -= 1
        while a + 2 < len(poses) and time_s[n] > poses[a + 1, 0]:
            a += 1
        step_s = poses[a + 1, 0] - poses[a, 0]
        share = (time_s[n] - poses[a, 0]) / step_s
        if not (0 <= share <= 1 and step_s <= max_gap_s):
            share = math.nan
        q = _attitude(poses, a, share)
        end = _turn(q, ends[n, 0], ends[n, 1], ends[n, 2])
        start = _turn(q, origin[0], origin[1], origin[2])
        for k in range(3):
            position = poses[a, 1 + k] + share * (poses[a + 1, 1 + k] - poses[a, 1 + k])
            placed[n, k], origins[n, k] = position + end[k], position + start[k]
    return placed, origins


def place(beams: Beams, poses: np.ndarray, max_gap_s: float) -> Beams:
    """From the vehicle's frame, by rows of time, position and quaternion. NaN where none holds."""
    assert beams.time_s is not None and beams.origins is not None
    if len(poses) < 2:
        return replace(beams, origins=np.full(beams.ends.shape, np.nan))
    ends, origins = _place(poses, max_gap_s, beams.time_s, beams.ends, beams.origins)
    return replace(beams, ends=ends, origins=origins)
