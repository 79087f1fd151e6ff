"""Smooth surfaces, which foliage does not form: walls, roofs, the panels of cars."""

from typing import NamedTuple

import numpy as np

from .graph import components, group_max, group_mean, group_width_m
from .nodes import Nodes

MAX_SCATTER, MAX_DEPTH_M = 0.15, 0.06
MIN_COSINE, MAX_STEP_M, EDGE_M = 0.97, 0.08, 0.1
MIN_NODES, LARGE_NODES = 30, 100
MIN_WIDTH_M = 1.2
"""Narrower than this, it may be the side of a trunk."""
MAX_SPLIT = 0.2
CAR_HEIGHT_M, CAR_LENGTH_M = 2.3, 7.0


class Surfaces(NamedTuple):
    on: np.ndarray
    """For each node: it lies on a surface, or at its edge."""
    large: np.ndarray
    building: np.ndarray
    """On a large one that is higher or longer than a car."""


def find_surfaces(nodes: Nodes) -> Surfaces:
    smooth = (nodes.scatter < MAX_SCATTER) & (nodes.depth_m < MAX_DEPTH_M) & ~nodes.thread_like
    rows = np.flatnonzero(smooth)
    near, normal, xyz = nodes.near[rows], nodes.normal[rows], nodes.xyz[rows]
    step_m = np.abs(np.einsum("nkd,nd->nk", nodes.xyz[near] - xyz[:, None], normal))
    cosine = np.abs(np.einsum("nkd,nd->nk", nodes.normal[near], normal))
    linked = np.zeros(nodes.near.shape, bool)
    linked[rows] = (cosine > MIN_COSINE) & (step_m < MAX_STEP_M)
    patch = components(nodes.near, linked, smooth.astype(np.int32))[rows]

    size, width_m = np.bincount(patch)[patch], group_width_m(patch, xyz)
    solid = group_mean(patch, nodes.split[rows]) < MAX_SPLIT
    kept = (size >= MIN_NODES) & (width_m > MIN_WIDTH_M) & solid
    large = kept & (size >= LARGE_NODES)
    no_car = (group_max(patch, nodes.height_m[rows]) > CAR_HEIGHT_M) | (width_m > CAR_LENGTH_M)
    found = Surfaces(*np.zeros((3, len(nodes)), bool))
    found.on[near[kept][step_m[kept] < EDGE_M]] = True
    found.large[rows[large]] = True
    found.building[rows[large & no_car]] = True
    return found
