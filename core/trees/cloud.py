"""What every method of finding trees takes and gives."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

BUFFER_M = 30.0
"""Points farther than this from a treetop have no bearing on the tree."""
GROUND_M = 0.12
MIN_HEIGHT_M = 3.0
SHRUB_M = 2.0
"""Below this, nothing but its stem belongs to a tree."""

Tree = dict[str, Any]
Dropped = tuple[float, float, str]
"""Where a candidate stood, and why it is no tree."""


@dataclass(frozen=True)
class Cloud:
    xyz: np.ndarray
    height_m: np.ndarray
    """Above the terrain."""
    green: np.ndarray
    """Whether each point may be part of a plant."""
    split: np.ndarray
    """Whether its pulse had several returns."""

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, rows: np.ndarray) -> "Cloud":
        return Cloud(self.xyz[rows], self.height_m[rows], self.green[rows], self.split[rows])


class Crowns(NamedTuple):
    labels: np.ndarray
    """Each point's row in `trees`, or -1."""
    trees: list[Tree]
    dropped: list[Dropped]


def groups(labels: np.ndarray, count: int | None = None) -> list[np.ndarray]:
    """The rows of each label from 0 up. Negative labels are in no group."""
    count = int(labels.max(initial=-1)) + 1 if count is None else count
    # A stable sort of 16-bit numbers is a radix sort.
    order = np.argsort(labels.astype(np.int16) if count < 2**15 else labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(count + 1))
    return [order[first:last] for first, last in zip(edges, edges[1:], strict=False)]


def cube_of(xyz: np.ndarray, cube_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The first row in each cube that holds a point, and each point's cube."""
    if not len(xyz):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    key = np.zeros(len(xyz), np.int64)
    for column in xyz.T:
        steps = np.floor(column / cube_m).astype(np.int64)
        key = key * (np.ptp(steps) + 1) + (steps - steps.min())
    _, first, cube = np.unique(key, return_index=True, return_inverse=True)
    return first, cube


def thinned(xyz: np.ndarray, most: int) -> np.ndarray:
    """One point to a cube, in the smallest cubes from 5 mm up that leave few enough."""
    cube_m = 0.005
    while len(xyz) > most:
        xyz = xyz[cube_of(xyz, cube_m)[0]]
        cube_m *= 2 if len(xyz) > 3 * most else 2**0.5
    return xyz


def means(values: np.ndarray, label: np.ndarray) -> np.ndarray:
    """The mean row of each label from 0 up."""
    counts = np.bincount(label).clip(1)
    return np.column_stack([np.bincount(label, column) / counts for column in values.T])
