"""Giving the trees that were found the species of an inventory."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

MATCH_M = 3.0


class Inventory(NamedTuple):
    """Without positions or ids, it only says which species grow there and how often."""

    species: list[str]
    ids: list[str]
    xy: np.ndarray | None


def species_of(ids: list[str], xy: np.ndarray, inventory: Inventory) -> list[str]:
    """By position where the inventory has them, nearest pairs first; else by id."""
    if inventory.xy is None:
        named = dict(zip(inventory.ids, inventory.species, strict=True))
        return [named.get(tree, "") for tree in ids]
    pairs = KDTree(xy).sparse_distance_matrix(KDTree(inventory.xy), MATCH_M, output_type="ndarray")
    found, taken = {}, set()
    for tree, row, _ in np.sort(pairs, order="v").tolist():
        if tree not in found and row not in taken:
            found[tree] = inventory.species[row]
            taken.add(row)
    return [found.get(tree, "") for tree in range(len(ids))]
