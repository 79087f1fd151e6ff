"""A cloud thinned to one node a small cell, with the shape of each node's neighbourhood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..neighbours import nearest_points
from ..space import Box, Raster
from .cloud import Cloud
from .graph import components, joint_spread
from .moments import axes_of, cells_of

CELL_M = 0.2
NEIGHBOURS = 12
TOUCH_M = 0.6


@dataclass(frozen=True)
class Nodes:
    of_row: np.ndarray
    """The node of each point."""
    xyz: np.ndarray
    height_m: np.ndarray
    split: np.ndarray
    near: np.ndarray
    """(n, k) the nearest nodes, itself first."""
    apart_m: np.ndarray
    """(n, k) the distances to those."""
    length_m: np.ndarray
    """The neighbourhood's standard deviation along its longest axis; then the other two."""
    width_m: np.ndarray
    depth_m: np.ndarray
    along: np.ndarray
    normal: np.ndarray

    def __len__(self) -> int:
        return len(self.xyz)

    @cached_property
    def scatter(self) -> np.ndarray:
        """0 on a plane, about 0.6 in foliage."""
        return self.depth_m / (self.width_m + 1e-4)

    @cached_property
    def thread_like(self) -> np.ndarray:
        return self.width_m < 0.35 * self.length_m

    @cached_property
    def facing_up(self) -> np.ndarray:
        """1 where the neighbourhood is level, 0 where it is upright."""
        return np.abs(self.normal[:, 2])

    def pieces(self, kind: np.ndarray, within_m: float = TOUCH_M) -> np.ndarray:
        """A label for each node, shared by those of one kind that touch. Kind 0 stays alone."""
        return components(self.near, self.apart_m < within_m, kind.astype(np.int32))

    def tops(self, chosen: np.ndarray, cell_m: float) -> Raster:
        """The highest of the chosen nodes in each column; minus infinity where there is none."""
        tops = Raster.covering(Box.around(self.xyz, 2 * cell_m), cell_m, -np.inf)
        np.maximum.at(tops.values, tops.cells(self.xyz[chosen]), self.xyz[chosen, 2])
        return tops


def nodes_of(cloud: Cloud) -> Nodes:
    cells = cells_of(cloud.xyz, CELL_M)
    tree = KDTree(cells.centre, leafsize=32, balanced_tree=False, compact_nodes=False)
    count = min(NEIGHBOURS, len(cells.count))
    apart_m, near = nearest_points(tree, cells.centre, count, threads=True)
    near = near.astype(np.int32)
    values, along, normal = axes_of(joint_spread(near, cells.centre, cells.spread))
    length_m, width_m, depth_m = np.sqrt(values.T, dtype=np.float32, order="C")
    return Nodes(
        cells.of_row,
        cells.centre,
        cells.mean(cloud.height_m),
        cells.mean(cloud.split),
        near,
        apart_m.astype(np.float32),
        length_m,
        width_m,
        depth_m,
        along,
        normal,
    )
