"""The class of each voxel with returns, worked out square by square and kept until it changes."""

import hashlib
from functools import lru_cache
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
VERSION = 3
HELD_TILES = 16


def classes_of(site: "Site", returns: Returns, method: str = "default") -> np.ndarray:
    """The ASPRS class of each row: 2 ground, 5 vegetation, 6 building, 9 water, 1 other."""
    return VoxelClasses(site, method).at(returns.index)


class VoxelClasses:
    """For many look-ups in one state of the map."""

    def __init__(self, site: "Site", method: str = "default") -> None:
        if method not in METHODS:
            raise InputError(method, "no method of classifying", f"Use {' or '.join(METHODS)}")
        self._site, self._method, self._voxel_m = site, method, site.lattice.voxel_m
        self._side = round(TILE_M / self._voxel_m)
        self._tile = lru_cache(HELD_TILES)(self._load)

    def at(self, index: np.ndarray) -> np.ndarray:
        """By lattice index; OTHER for a voxel without returns."""
        classes = np.full(len(index), OTHER, np.uint8)
        for tile, rows in rows_by_tile(*(index[:, :2].T // self._side)).items():
            voxels, known = self._tile(tile)
            if len(voxels):
                wanted = self._keys(index[rows])
                at = np.searchsorted(voxels, wanted).clip(max=len(voxels) - 1)
                classes[rows] = np.where(voxels[at] == wanted, known[at], OTHER)
        return classes

    def _keys(self, index: np.ndarray) -> np.ndarray:
        """A number for each voxel of a tile."""
        i, j, k = index.T
        return ((i % self._side * self._side + j % self._side).astype(np.int64) << 32) + k

    def _load(self, tile: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        site, side_m = self._site, self._side * self._voxel_m
        square = Box.plan(*np.multiply(tile, side_m), *np.add(tile, 1) * side_m)
        if not site.map.return_count(square.grown(-self._voxel_m / 2)):
            return np.zeros(0, np.int64), np.zeros(0, np.uint8)
        reach = square.grown(OVERLAP_M)
        ground = terrain(site, reach)

        def compute() -> dict[str, np.ndarray]:
            returns = site.map.returns(reach)
            classes, split = returns.file_class, returns.split_points / returns.points
            if not classes.all():
                found = classify_on(ground, returns.xyz, split, self._method)
                classes = np.where(classes == UNCLASSIFIED, found, classes)
            inside = (returns.index[:, :2] // self._side == tile).all(axis=1)
            keys = self._keys(returns.index[inside])
            order = np.argsort(keys)
            return {"steps": np.diff(keys[order], prepend=0), "classes": classes[inside][order]}

        state = site.map.state(reach) + hashlib.sha256(ground.values.tobytes()).hexdigest()[:16]
        key = f"classes/{VERSION}/{self._method}/{tile[0]},{tile[1]}"
        stored = site.results.cached(key, state, compute)
        return stored["steps"].cumsum(), stored["classes"]
