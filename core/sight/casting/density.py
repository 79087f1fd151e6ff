"""How strongly each voxel with returns dims a sight line."""

import numpy as np

from ...beams import VEGETATION

BODY_M = 1.0
"""Returns mark only the skin of a trunk or a wall. Its body lies in the unseen space behind."""
PRIOR_PATH_VOXELS = 0.05
"""Added to every path: one return just inside a voxel's face says little about the rest."""
UNTRACED_FOLIAGE_DEPTH, UNTRACED_SOLID_DEPTH = 0.5, 5.0
"""The optical depth across a voxel whose returns came without beams."""


def attenuation_per_m(pulses: np.ndarray, path_m: np.ndarray, voxel_m: float) -> np.ndarray:
    """Returns a metre of beam."""
    return (pulses / (path_m + PRIOR_PATH_VOXELS * voxel_m)).astype(np.float32)


def untraced_per_m(classes: np.ndarray, voxel_m: float) -> np.ndarray:
    depth = np.where(classes == VEGETATION, UNTRACED_FOLIAGE_DEPTH, UNTRACED_SOLID_DEPTH)
    return (depth / voxel_m).astype(np.float32)
