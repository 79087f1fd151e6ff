"""Telling what stood in one scan only, such as a person, from foliage.

Log-odds cannot: they also clear most leaves, which one scan hits and the others pass.
"""

import numpy as np

from .lattice import PULSE
from .packing import Hits
from .page import OWN_PATH, PULSES, SCANS, bits_at, dense, local_index, pass_counts

MIN_SCANS = 3
MIN_EXPECTED_RETURNS = 20.0
"""Had it stayed, the other scans would have had this many returns from the voxel."""
RIM_VOXELS = 3


def passers_by(bricks: np.ndarray, passes: np.ndarray, hits: Hits) -> np.ndarray:
    """Which of a page's voxels with returns were empty in every other scan."""
    if len(passes) < MIN_SCANS or not len(hits.voxels):
        return np.zeros(len(hits.voxels), bool)
    once = (hits.sums[SCANS] == 1) & bits_at(bricks, passes[MIN_SCANS - 1], hits.voxels)
    own_path = hits.sums[OWN_PATH]
    expected = hits.sums[PULSES] / PULSE * (hits.total_path - own_path) / own_path.clip(1)
    sure = once & (own_path > 0) & (expected >= MIN_EXPECTED_RETURNS)
    if not sure.any():
        return sure

    # A solid that fills part of a voxel also lets other scans by. It has space beside it that
    # no beam entered, or returns of several scans.
    index = local_index(hits.voxels) + 1
    solid = np.pad(dense(bricks, pass_counts(passes[:1]), 0) == 0, 1)
    solid[:, :, 0] = True
    solid[*index[hits.sums[SCANS] > 1].T] = True
    sure[sure] = ~_touches(solid, index[sure])
    gone = np.zeros_like(solid)
    for _ in range(RIM_VOXELS if sure.any() else 0):
        gone[*index[sure].T] = True
        sure[once] = _touches(gone, index[once])
    return sure


def _touches(marked: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Whether any of the 27 voxels around each place is marked."""
    strides = np.array(marked.strides)
    around = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ strides
    return marked.ravel()[(index @ strides)[:, None] + around].any(axis=1)
