"""Choosing a method, and between a file's classes and ours."""

from collections.abc import Callable

import numpy as np

from ..beams import BUILDING, GROUND, OTHER, VEGETATION, WATER
from ..space import Raster
from ..terrain.ground import ground_mask
from .cloud import Cloud

METHODS = ("default", "susaki")


def classify_on(terrain: Raster, xyz: np.ndarray, split: np.ndarray, method: str) -> np.ndarray:
    from .default import classify

    if not len(xyz):
        return np.zeros(0, np.uint8)
    return classify(Cloud(xyz, xyz[:, 2] - terrain.at(xyz), ground_mask(xyz, terrain), split))


def settle(given: np.ndarray, find: Callable[[], np.ndarray]) -> np.ndarray:
    """A file's own classes, and ours where it gives none.

    Class 1 means "other" in a file that marks vegetation, but only "not ground" in the many that
    mark nothing else.
    """
    kept = np.isin(given, (GROUND, VEGETATION, BUILDING, WATER))
    if (given == VEGETATION).any():
        kept |= given == OTHER
    return given if kept.all() else np.where(kept, given, find())
