"""Crowns grown from their stems along the cheapest paths through the vegetation."""

import heapq
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...kernel import kernel
from ...neighbours import nearest_points
from ..cloud import SHRUB_M, cube_of, means
from ..paths import near_graph
from .candidates import BREAST_M
from .stem import Stem

CUBE_M = 0.3
NEIGHBOURS, LINK_M = 10, 1.2
JUMP_M, JUMP_REACH_SHARE = 2.5, 0.6
UNDERGROWTH_M, UNDERGROWTH_COST = 4.0, 1.5
ON_AXIS_COST, OFF_AXIS_COST = 0.1, 3.0
LEANS_UP_TO_M = 15.0
MAX_REACH_M = 15.0
NONE = -1


def _rule(stem: Stem) -> list[float]:
    """Its axis, and how far out and up a stem of this girth can carry a crown."""
    return [*stem.foot, *stem.lean, min(2 + 18 * stem.dbh_m, MAX_REACH_M), 5 + 150 * stem.dbh_m]


class Thicket:
    """Vegetation as linked cubes, to be shared out among stems."""

    def __init__(self, xyz: np.ndarray, height_m: np.ndarray) -> None:
        self.cube = cube_of(xyz, CUBE_M)[1]
        self.xyz, self.height_m = means(xyz, self.cube), means(height_m[:, None], self.cube)[:, 0]
        self._graph: csr_array = near_graph(self.xyz, NEIGHBOURS, LINK_M)

    def grow(self, stems: Sequence[Stem], on_stem: np.ndarray) -> np.ndarray:
        """Each cube's row in `stems`, or NONE; `on_stem` is the same for the points to start from.

        The undergrowth grows too, from all else that is low, and keeps what it reaches first.
        """
        rules, undergrowth = np.array(list(map(_rule, stems))).reshape(-1, 7), len(stems)
        label = np.where(self.height_m < SHRUB_M, undergrowth, NONE)
        label[self.cube[on_stem != NONE]] = on_stem[on_stem != NONE]
        links = self._graph.indptr, self._graph.indices, self._graph.data
        _spread(self.xyz, self.height_m, *links, rules, label)
        for _ in range(2):
            self._jump(label, rules)
            _spread(self.xyz, self.height_m, *links, rules, label)
        return np.where(label == undergrowth, NONE, label)

    def neighbours(self, cube: int) -> np.ndarray:
        return self._graph.indices[self._graph.indptr[cube] : self._graph.indptr[cube + 1]]

    def _jump(self, label: np.ndarray, rules: np.ndarray) -> None:
        """Across what was hidden: a loose cube joins the nearest tree, if well within its reach."""
        loose = np.flatnonzero(label == NONE)
        taken = np.flatnonzero((label != NONE) & (label < len(rules)))
        if not len(loose) or not len(taken):
            return
        tall = [1, 1, 0.5]
        index = KDTree(self.xyz[taken] * tall, balanced_tree=False, compact_nodes=False)
        apart_m, nearest = nearest_points(index, self.xyz[loose] * tall, 1, JUMP_M)
        near = apart_m[:, 0] < JUMP_M
        loose, tree = loose[near], label[taken[nearest[near, 0]]]
        shares = [_off_axis(self.xyz[n], rules[t]) for n, t in zip(loose, tree, strict=True)]
        allowed = np.array(shares) < JUMP_REACH_SHARE
        label[loose[allowed]] = tree[allowed]


@kernel
def _off_axis(point: np.ndarray, rule: np.ndarray) -> float:
    """The distance from a tree's axis as a share of its reach; infinite above its ceiling."""
    up_m = min(point[2] - rule[2] - BREAST_M, LEANS_UP_TO_M)
    east_m, north_m = point[0] - rule[0] - up_m * rule[3], point[1] - rule[1] - up_m * rule[4]
    return np.inf if point[2] - rule[2] > rule[6] else np.sqrt(east_m**2 + north_m**2) / rule[5]


@kernel
def _borders_loose(label: np.ndarray, neighbours: np.ndarray) -> bool:
    loose = False
    for m in neighbours:
        loose |= label[m] == NONE
    return loose


@kernel
def _spread(
    xyz: np.ndarray,
    height_m: np.ndarray,
    first: np.ndarray,
    other: np.ndarray,
    apart_m: np.ndarray,
    rules: np.ndarray,
    label: np.ndarray,
) -> None:
    """Dijkstra from all labelled cubes. Steps cost more the longer and the farther off axis."""
    cost = np.where(label == NONE, np.inf, 0.0)
    waiting = [
        (0.0, n)
        for n in range(len(label))
        if label[n] != NONE and _borders_loose(label, other[first[n] : first[n + 1]])
    ]
    while waiting:
        so_far, n = heapq.heappop(waiting)
        tree = label[n]
        for link in range(first[n], first[n + 1] if so_far == cost[n] else 0):
            m = np.int64(other[link])
            if cost[m] <= so_far:
                continue
            if tree == len(rules):
                rate = UNDERGROWTH_COST if height_m[m] < UNDERGROWTH_M else np.inf
            else:
                share = _off_axis(xyz[m], rules[tree])
                rate = ON_AXIS_COST + OFF_AXIS_COST * share if share <= 1 else np.inf
            total = so_far + rate * apart_m[link] ** 2 / CUBE_M
            if total < cost[m]:
                cost[m], label[m] = total, tree
                heapq.heappush(waiting, (total, int(m)))
