"""A tree's branching, from how far its points are from the foot along the wood."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ..neighbours import nearest_points
from ..trees.cloud import cube_of, means
from ..trees.paths import near_graph

MAX_PATCHES = 40_000
PATCHES_IN_HEIGHT = 600
NEIGHBOURS = 8


class Skeleton(NamedTuple):
    """Short lengths of stem or branch, each after its parent."""

    section: np.ndarray
    """Each point's section."""
    parent: np.ndarray
    """-1 for the first."""


class Cover:
    """Small patches over the cloud, all linked into one piece."""

    def __init__(self, xyz: np.ndarray) -> None:
        self.patch_m = np.ptp(xyz[:, 2]) / PATCHES_IN_HEIGHT
        while len((found := cube_of(xyz, self.patch_m))[0]) > MAX_PATCHES:
            self.patch_m *= 1.25
        self.patch, self.xyz = found[1], means(xyz, found[1])
        self.spacing_m = float(np.median(nearest_points(KDTree(self.xyz), self.xyz, 3)[0][:, 2]))
        self.foot = np.flatnonzero(self.xyz[:, 2] <= self.xyz[:, 2].min() + 2 * self.spacing_m)
        graph = near_graph(self.xyz, NEIGHBOURS, 4 * self.spacing_m)
        self._graph = graph + _bridges(self.xyz, graph, self.foot, self.spacing_m)
        self._along_m, self._before, _ = dijkstra(
            self._graph, False, self.foot, return_predecessors=True, min_only=True
        )

    def skeleton(self, length_m: float, shift: float) -> Skeleton:
        """Cut the wood every `length_m`; what hangs together between two cuts is a section."""
        level = (self._along_m / length_m + shift - 0.5).clip(0).astype(np.int64)
        section = _sections(self._graph.tocoo(), level)
        order = np.argsort(self._along_m, kind="stable")
        first = order[np.sort(np.unique(section[order], return_index=True)[1])]
        number = np.zeros(section.max() + 1, np.int64)
        number[section[first]] = np.arange(len(first))
        before = self._before[first]
        parent = np.where(before >= 0, number[section[before.clip(0)]], 0)
        parent[0] = -1
        return Skeleton(number[section][self.patch], parent)


def _sections(links: coo_array, level: np.ndarray) -> np.ndarray:
    """Patches of a level that are linked within it or the next: a gap does not fork a stem."""
    section = np.zeros(len(level), np.int64)
    for parity in (0, 1):
        pair = (level + parity) // 2
        same = pair[links.row] == pair[links.col]
        within = coo_array((links.data[same], (links.row[same], links.col[same])), links.shape)
        lower = (level + parity) % 2 == 0
        section[lower] = 2 * connected_components(within, directed=False)[1][lower] + parity
    return section


def _bridges(xyz: np.ndarray, graph: csr_array, foot: np.ndarray, spacing_m: float) -> csr_array:
    """The shortest links that tie loose pieces to the rest, across the smallest gaps first."""
    piece = connected_components(graph, directed=False)[1]
    tied, gap_m = np.isin(piece, piece[foot]), 6 * spacing_m
    apart_m, nearest = np.full(len(xyz), np.inf), np.zeros(len(xyz), np.int64)
    ends, new = [np.empty(0, np.int64)], np.flatnonzero(tied)
    while len(loose := np.flatnonzero(~tied)):
        away_m, row = map(np.ravel, nearest_points(KDTree(xyz[new]), xyz[loose], 1))
        nearer = away_m < apart_m[loose]
        apart_m[loose[nearer]], nearest[loose[nearer]] = away_m[nearer], new[row[nearer]]
        gap_m = max(1.05 * gap_m, apart_m[loose].min())
        near = loose[apart_m[loose] <= gap_m]
        near = near[np.argsort(apart_m[near])]
        ends.append(near[np.unique(piece[near], return_index=True)[1]])
        new = loose[np.isin(piece[loose], piece[near])]
        tied[new] = True
    rows = np.concatenate(ends)
    return csr_array((apart_m[rows], (rows, nearest[rows])), graph.shape)
