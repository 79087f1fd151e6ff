"""Classifying a cloud by a method's name."""

import numpy as np

from ..space import Raster
from ..terrain.ground import ground_mask, terrain_model
from .cloud import Cloud, overlapping_tiles

METHODS = ("default", "susaki")
TILE_M, MARGIN_M = 256.0, 30.0


def classify_cloud(xyz: np.ndarray, split: np.ndarray, method: str) -> np.ndarray:
    """Find the terrain too. A wide cloud goes square by square, so that strays cost nothing."""
    classes = np.zeros(len(xyz), np.uint8)
    whole = np.ptp(xyz[:, :2], axis=0).max() <= TILE_M + 2 * MARGIN_M
    parts = [(np.arange(len(xyz)), len(xyz))] if whole else overlapping_tiles(xyz, TILE_M, MARGIN_M)
    for rows, own in parts:
        part = xyz[rows]
        classes[rows[:own]] = classify_on(_terrain(part), part, split[rows], method)[:own]
    return classes


def classify_on(terrain: Raster, xyz: np.ndarray, split: np.ndarray, method: str) -> np.ndarray:
    """`split` is each row's share of points from pulses with several returns."""
    from . import default, susaki

    if not len(xyz):
        return np.zeros(0, np.uint8)
    cloud = Cloud(xyz, xyz[:, 2] - terrain.at(xyz), ground_mask(xyz, terrain), split)
    return {"default": default, "susaki": susaki}[method].classify(cloud)


def _terrain(xyz: np.ndarray) -> Raster:
    spacing_m = np.sqrt(np.ptp(xyz[:, :2], axis=0).prod() / len(xyz))
    return terrain_model(xyz, cell_m=0.5 if spacing_m < 4 else 4.0)
