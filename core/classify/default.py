"""Vegetation is what is scattered."""

import numpy as np
from scipy.spatial import KDTree

from ..beams import BUILDING, GROUND, VEGETATION
from .cloud import Cloud


def classify(cloud: Cloud) -> np.ndarray:
    classes = np.full(len(cloud), GROUND, np.uint8)
    xyz = cloud.xyz[~cloud.ground]
    if len(xyz) < 100:
        return np.where(cloud.ground, classes, VEGETATION).astype(np.uint8)
    cells = np.floor((xyz - xyz.min(axis=0)) / 0.4).astype(np.int64) @ [1 << 40, 1 << 20, 1]
    _, first, node = np.unique(cells, return_index=True, return_inverse=True)
    nodes = xyz[first]
    near = KDTree(nodes).query(nodes, min(12, len(nodes)))[1].reshape(len(nodes), -1)
    offsets = nodes[near] - nodes[near].mean(axis=1, keepdims=True)
    spread = np.linalg.eigvalsh(offsets.swapaxes(1, 2) @ offsets)
    flat = spread[:, 0] < 0.03 * spread.sum(axis=1)
    built = flat[near].mean(axis=1)[near].mean(axis=1) > 0.4
    classes[~cloud.ground] = np.where(built, BUILDING, VEGETATION)[node]
    return classes
