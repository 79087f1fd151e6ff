"""The class of each voxel with returns, worked out square by square and kept until it changes."""

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from ...core.beams import OTHER, UNCLASSIFIED
from ...core.classify.cloud import rows_by_tile
from ...core.classify.methods import METHODS, classify_on
from ...core.errors import InputError
from ...core.grid.returns import Returns
from ...core.space import Box
from .terrain import terrain

if TYPE_CHECKING:
    from ..site.site import Site

TILE_M, OVERLAP_M = 64.0, 6.0
VERSION = 2


def classes_of(site: "Site", returns: Returns, method: str = "default") -> np.ndarray:
    """The ASPRS class of each row: 2 ground, 5 vegetation, 6 building, 9 water, 1 other."""
    if method not in METHODS:
        raise InputError(method, "no method of classifying", f"Use one of {', '.join(METHODS)}")
    classes = np.full(len(returns), OTHER, np.uint8)
    side = round(TILE_M / site.lattice.voxel_m)
    i, j = (returns.index[:, axis] // side for axis in (0, 1))
    for tile, rows in rows_by_tile(i, j).items():
        known = _tile_classes(site, tile, side, method)
        if len(known["classes"]):
            voxels, wanted = known["steps"].cumsum(), _keys(returns.index[rows], side)
            at = np.searchsorted(voxels, wanted).clip(max=len(voxels) - 1)
            classes[rows] = np.where(voxels[at] == wanted, known["classes"][at], OTHER)
    return classes


def _keys(index: np.ndarray, side: int) -> np.ndarray:
    """A number for each voxel of a tile."""
    i, j, k = index.T
    return (k.astype(np.int64) * side + i % side) * side + j % side


def _tile_classes(
    site: "Site", tile: tuple[int, int], side: int, method: str
) -> dict[str, np.ndarray]:
    low = np.array(tile) * side * site.lattice.voxel_m
    reach = Box.plan(*low, *(low + side * site.lattice.voxel_m)).grown(OVERLAP_M)
    ground = terrain(site, reach)

    def compute() -> dict[str, np.ndarray]:
        returns = site.map.returns(reach)
        classes = returns.file_class
        if not classes.all():
            found = classify_on(ground, returns.xyz, returns.split_points / returns.points, method)
            classes = np.where(classes == UNCLASSIFIED, found, classes)
        inside = (returns.index[:, :2] // side == tile).all(axis=1)
        keys = _keys(returns.index[inside], side)
        order = np.argsort(keys)
        return {"steps": np.diff(keys[order], prepend=0), "classes": classes[inside][order]}

    state = site.map.state(reach) + hashlib.sha256(ground.values.tobytes()).hexdigest()[:16]
    return site.results.cached(f"classes/{VERSION}/{method}/{tile[0]},{tile[1]}", state, compute)
