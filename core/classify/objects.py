"""Things that only their whole outline gives away: trunks, poles, cars and what stands on roofs."""

import numpy as np
from scipy import ndimage

from .graph import group_max, group_mean, group_span, group_width_m
from .nodes import Nodes
from .surfaces import CAR_HEIGHT_M, Surfaces

SLAB_M, STEM_WIDTH_M, STEM_LENGTH_M, STEM_FOOT_M = 1.0, 1.0, 1.4, 1.5
EAVES_M = 2.0
"""Surfaces higher than this are roofs and house walls."""


def roof_over_m(nodes: Nodes, surfaces: Surfaces, reach_m: float) -> np.ndarray:
    """How far above each node the highest roof or wall nearby is; minus infinity for none."""
    high = surfaces.large & (nodes.height_m > EAVES_M)
    if not high.any():
        return np.full(len(nodes), -np.inf)
    tops = nodes.tops(high, 0.5)
    highest = ndimage.maximum_filter(tops.values, 2 * round(reach_m / tops.cell_m) + 1)
    return highest[tops.cells(nodes.xyz)] - nodes.xyz[:, 2]


def crown_over_m(nodes: Nodes, foliage: np.ndarray) -> np.ndarray:
    """How far above each node there is foliage in most of the 3 by 3 m around it."""
    tops = nodes.tops(foliage, 1.0)
    return ndimage.median_filter(tops.values, 3)[tops.cells(nodes.xyz)] - nodes.xyz[:, 2]


def trunks_and_poles(nodes: Nodes, foliage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both are narrow in every level slab; a trunk has a crown over it."""
    z = nodes.xyz[:, 2]
    slab = np.floor(nodes.height_m / SLAB_M)
    piece = nodes.pieces(slab - slab.min() + 1)
    narrow = group_width_m(piece, nodes.xyz) < STEM_WIDTH_M
    narrow &= group_span(piece, z) > 0.6 * SLAB_M
    rows = np.flatnonzero(narrow)
    stem = nodes.pieces(narrow)[rows]
    long = group_span(stem, z[rows]) > STEM_LENGTH_M
    rows, stem = rows[long], stem[long]

    crowns = foliage.copy()
    crowns[rows] = False
    cover_z = crown_over_m(nodes, crowns)[rows] + z[rows]
    covered = group_max(stem, cover_z) > group_max(stem, z[rows])
    standing = -group_max(stem, -nodes.height_m[rows]) < STEM_FOOT_M
    trunks, poles = np.zeros((2, len(nodes)), bool)
    trunks[rows[covered]] = poles[rows[standing & ~covered]] = True
    return trunks, poles


def roof_clutter(nodes: Nodes, surfaces: Surfaces, foliage: np.ndarray) -> np.ndarray:
    """Chimneys, balconies and railings: rough, but close to a building and far from the ground."""
    close = roof_over_m(nodes, surfaces, 2.0) > -3.0
    if not close.any():
        return close
    piece = nodes.pieces(foliage, 1.0)
    aloft = -group_max(piece, -nodes.height_m) > 2.5
    return foliage & aloft & (group_mean(piece, close) > 0.7)


def cars(nodes: Nodes, surfaces: Surfaces) -> np.ndarray:
    """Free-standing, of a car's height and length, and smoother than a shrub or a hedge."""
    piece = nodes.pieces(~surfaces.building)
    top_m = group_max(piece, nodes.height_m)
    rows = np.flatnonzero((top_m > 1.1) & (top_m < CAR_HEIGHT_M))
    piece, found = piece[rows], np.zeros(len(nodes), bool)
    found[rows] = (
        (group_width_m(piece, nodes.xyz[rows]) > 2.5)
        & (group_mean(piece, nodes.scatter[rows]) < 0.52)
        # From the air a clipped hedge is as smooth as a car, but it is all top.
        & (group_mean(piece, nodes.facing_up[rows]) < 0.88)
    )
    return found


def buildings(nodes: Nodes, surfaces: Surfaces, rest: np.ndarray) -> np.ndarray:
    """Of the rest: what is under a roof, joined to one, or a rough wall of a house's size."""
    rows = np.flatnonzero(rest)
    piece, found = nodes.pieces(rest, 1.0)[rows], rest & (roof_over_m(nodes, surfaces, 0.5) > -1)
    wall = (group_span(piece, nodes.xyz[rows, 2]) > 4) & (np.bincount(piece)[piece] > 300)
    wall &= group_mean(piece, nodes.thread_like[rows]) < 0.1
    found[rows] |= wall | (group_max(piece, surfaces.building[rows]) > 0)
    return found
