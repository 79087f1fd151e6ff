"""Which points belong to which tree."""

from functools import lru_cache

import numpy as np

from ...core.errors import InputError
from ...core.space import Box
from ..site.site import Site
from .stand.pieces import voxels_per_cube
from .stand.stand import Stand

PIECES_IN_MEMORY = 6


def tree_points(site: Site, tree_id: int, method: str = "auto") -> np.ndarray:
    """(n, 3): about one point in each 20 cm cube of the tree."""
    stand = Stand(site, method)
    for number, trees in enumerate(stand.by_piece):
        if any(tree["id"] == tree_id for tree in trees):
            xyz, ids = stand.points(number)
            return xyz[ids == tree_id]
    raise no_such_tree(site, tree_id)


def no_such_tree(site: Site, tree_id: int) -> InputError:
    return InputError(site.folder, f"there is no tree {tree_id}", "List them with leafsight trees")


class TreeLabels:
    """The tree ids of any points of a site, chunk after chunk."""

    def __init__(self, site: Site, method: str = "auto") -> None:
        self.stand = Stand(site, method)
        self._lattice, self._side = site.lattice, voxels_per_cube(site)
        self._table = lru_cache(PIECES_IN_MEMORY)(self._read_table)

    def ids(self, xyz: np.ndarray) -> np.ndarray:
        """uint32; 0 for a point of no tree."""
        ids = np.zeros(len(xyz), np.uint32)
        around = Box.around(xyz) if len(xyz) else None
        for number, piece in enumerate(self.stand.pieces):
            if around and piece.reach.overlaps(around) and self.stand.by_piece[number]:
                box, keys, owners = self._table(number)
                rows = np.flatnonzero(box.contains(xyz) & (ids == 0))
                wanted = self._keys(xyz[rows], box)
                at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
                ids[rows] = np.where(keys[at] == wanted, owners[at], 0)
        return ids

    def _read_table(self, number: int) -> tuple[Box, np.ndarray, np.ndarray]:
        xyz, ids = self.stand.points(number)
        box = Box.around(xyz, self._side * self._lattice.voxel_m)
        keys = self._keys(xyz, box)
        order = np.argsort(keys)
        return box, keys[order], ids[order]

    def _keys(self, xyz: np.ndarray, box: Box) -> np.ndarray:
        cubes, first = (self._lattice.index(points) // self._side for points in (xyz, box.low))
        return (cubes - first) @ [2**42, 2**21, 1]
