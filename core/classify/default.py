"""Each node votes by its shape, neighbours settle the vote, and whole objects overrule it."""

import numpy as np

from ..beams import BUILDING, GROUND, OTHER, VEGETATION
from .cloud import Cloud
from .graph import diffused, group_max, group_mean
from .nodes import Nodes, nodes_of
from .objects import buildings, cars, crown_over_m, roof_clutter, roof_over_m, trunks_and_poles
from .surfaces import Surfaces, find_surfaces

ROUNDS = 16
DOUBTFUL, FIRM, CERTAIN = 0.03, 0.15, 1.0
"""The share of its own vote that a node holds to in each round."""


def classify(cloud: Cloud) -> np.ndarray:
    classes = np.full(len(cloud), GROUND, np.uint8)
    if not cloud.ground.all():
        nodes = nodes_of(cloud[~cloud.ground])
        classes[~cloud.ground] = _classify_nodes(nodes)[nodes.of_row]
    return classes


def _classify_nodes(nodes: Nodes) -> np.ndarray:
    surfaces = find_surfaces(nodes)
    wires = nodes.thread_like & (np.abs(nodes.along[:, 2]) < 0.3)
    vote = np.where(surfaces.on | wires, -1, _leafiness(nodes, surfaces)).astype(np.float32)
    hold = np.where(surfaces.on, FIRM, DOUBTFUL).astype(np.float32)
    foliage = (diffused(nodes.near, vote, hold, ROUNDS // 2) > 0) & ~surfaces.on

    trunks, poles = trunks_and_poles(nodes, foliage)
    vote[trunks], vote[poles], hold[trunks | poles] = 1, -1, CERTAIN
    plants = trunks | ((diffused(nodes.near, vote, hold, ROUNDS) > 0) & ~surfaces.on)
    plants |= _bare_wood(nodes, plants, surfaces.on | poles, wires)

    clutter, vehicles = roof_clutter(nodes, surfaces, plants), cars(nodes, surfaces)
    plants &= ~clutter & ~vehicles
    built = clutter | buildings(nodes, surfaces, ~(plants | vehicles | poles))
    return np.select([plants, built], [VEGETATION, BUILDING], OTHER).astype(np.uint8)


def _leafiness(nodes: Nodes, surfaces: Surfaces) -> np.ndarray:
    """Above 0 for what looks like a plant."""
    # From the air a crown is a thin skin, so being flat counts for less on top than at the side.
    expected = 0.36 - 0.25 * nodes.facing_up**2
    rough_wall = (nodes.facing_up < 0.15) & (nodes.scatter < 0.55)
    return (
        ((nodes.scatter - expected) / 0.2).clip(-1, 1)
        + 0.6 * nodes.split
        + 0.2 * (nodes.height_m - 2).clip(0, 1)
        - 0.5 * rough_wall
        - 2.0 * (roof_over_m(nodes, surfaces, 0.5) > -1)
    )


def _bare_wood(nodes: Nodes, plants: np.ndarray, made: np.ndarray, wires: np.ndarray) -> np.ndarray:
    """Smooth stretches of stem and limb: under a crown, and joined to nothing that was made."""
    rows = np.flatnonzero(~plants)
    piece, wood = nodes.pieces(~plants, 1.0)[rows], np.zeros(len(nodes), bool)
    wood[rows] = (
        (group_max(piece, made[rows]) == 0)
        & (group_mean(piece, wires[rows]) < 0.2)
        & (group_mean(piece, crown_over_m(nodes, plants)[rows] > 1) > 0.8)
    )
    return wood
