"""Vegetation by Susaki and Kubota (2017): the shape of voxels and their context, in two loops."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..beams import BUILDING, GROUND, OTHER, VEGETATION
from .cloud import Cloud, overlapping_tiles
from .moments import Cells, axes_of, cells_of


class Loop(NamedTuple):
    voxel_m: float
    coarse_m: float
    low_slope: float
    high_slope: float
    min_voxels: int


LOOPS = Loop(0.5, 1.0, 0.02, 0.1, 50), Loop(1.0, 2.0, 0.06, 0.2, 10)
TILE_M, OVERLAP_M = 20.0, 3.0
UPRIGHT = np.sin(np.radians(5))
MIN_HOMOGENEITY = MIN_CONTINUITY = 0.55
MAX_C1, MIN_C3 = 0.6, 0.05
# The paper leaves these three open.
PLANE_RMSE_M = 0.03
MIN_POINTS = 6
SURE_SIZES = 10
"""A cluster this many times the smallest size is vegetation whatever its shape."""

SKIPPED, G1, G2, G3 = range(4)


def classify(cloud: Cloud) -> np.ndarray:
    """The paper only finds vegetation. Its upright planes are given as buildings."""
    plants, walls = np.zeros((2, len(cloud)), bool)
    for rows, _ in overlapping_tiles(cloud.xyz, TILE_M, OVERLAP_M / 2):
        for loop in LOOPS:
            if len(rows):
                plant, wall = _extract(cloud.xyz[rows], loop)
                plants[rows[plant]] = walls[rows[wall]] = True
                rows = rows[~plant & ~wall]
    choices = [VEGETATION, GROUND, BUILDING]
    return np.select([plants, cloud.ground, walls], choices, OTHER).astype(np.uint8)


def _extract(xyz: np.ndarray, loop: Loop) -> tuple[np.ndarray, np.ndarray]:
    """Which points are vegetation, and which lie on upright planes."""
    voxels = cells_of(xyz, loop.voxel_m)
    values, _, normal = axes_of(voxels.spread)
    wall = _planar(voxels, values) & (np.abs(normal[:, 2]) <= UPRIGHT)
    slope = values[:, 2] / (values[:, 1] + 1e-12)
    rules = [voxels.count < MIN_POINTS, wall | (slope < loop.low_slope), slope > loop.high_slope]
    group = np.select(rules, [SKIPPED, G3, G1], G2)

    around = _neighbours(voxels)
    homogeneity = (around @ (group == G1)) / (around @ (group != SKIPPED)).clip(1)
    group[(group == G1) & (homogeneity < MIN_HOMOGENEITY)] = G2
    group[group == G2] = _by_continuity(around, group)

    coarse = cells_of(xyz, loop.coarse_m)
    flat = _planar(coarse, axes_of(coarse.spread)[0])[coarse.of_row]
    candidate = (group == G1) & (voxels.mean(flat) < 0.5)
    candidate[candidate] = ~_noise(voxels, around, candidate, loop)
    return candidate[voxels.of_row], wall[voxels.of_row]


def _planar(voxels: Cells, values: np.ndarray) -> np.ndarray:
    return (voxels.count >= MIN_POINTS) & (values[:, 2] <= PLANE_RMSE_M**2)


def _neighbours(voxels: Cells) -> csr_array:
    """Ones for the voxels in the 5 by 5 by 5 around each, itself included."""
    a, b = KDTree(voxels.index).query_pairs(2.5, p=np.inf, output_type="ndarray").T
    own = np.arange(len(voxels.index))
    ends = np.concatenate([a, b, own]), np.concatenate([b, a, own])
    return csr_array(coo_array((np.ones(len(ends[0]), np.float32), ends), (len(own),) * 2))


def _clusters(around: csr_array, chosen: np.ndarray) -> np.ndarray:
    return connected_components(around[chosen][:, chosen], directed=False)[1]


def _by_continuity(around: csr_array, group: np.ndarray) -> np.ndarray:
    """G1 or G3 for each G2 voxel, by the voxels that surround its cluster, each counted once."""
    cluster = _clusters(around, group == G2)
    if not len(cluster):
        return cluster
    members = csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))))
    touching = (members @ around[group == G2]).sign()
    g1, g3 = touching @ (group == G1), touching @ (group == G3)
    return np.where(g1 / (g1 + g3).clip(1) >= MIN_CONTINUITY, G1, G3)[cluster]


def _noise(voxels: Cells, around: csr_array, candidate: np.ndarray, loop: Loop) -> np.ndarray:
    """For each candidate: its cluster is small, or as a whole a line or a sheet."""
    cluster = _clusters(around, candidate)
    if not len(cluster):
        return np.zeros(0, bool)
    weight = voxels.count[candidate] / np.bincount(cluster, voxels.count[candidate])[cluster]

    def mean(columns: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(cluster, weight * column) for column in columns.T])

    offset = voxels.centre[candidate] - mean(voxels.centre[candidate])[cluster]
    products = offset[:, [0, 1, 2, 0, 0, 1]] * offset[:, [0, 1, 2, 1, 2, 2]]
    values = axes_of(mean(products + voxels.spread[candidate]))[0]
    c1, _, c3 = values.T / (values.sum(axis=1) + 1e-12)
    size = np.bincount(cluster)
    misshapen = ((c1 > MAX_C1) | (c3 < MIN_C3)) & (size < SURE_SIZES * loop.min_voxels)
    return ((size < loop.min_voxels) | misshapen)[cluster]
