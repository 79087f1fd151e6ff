"""The two fuzzy models that size the cylinder of a leaf-off return (Hecht et al.)."""

from dataclasses import dataclass

import numpy as np

MAX_RADIUS_M, MAX_HEIGHT_FACTOR = 12.0, 2.5

Sets = dict[str, list[tuple[float, float]]]
"""For each named set, the corners (value, membership) of its piecewise linear function."""


@dataclass(frozen=True)
class FuzzyModel:
    search_radius_m: float
    points_per_m2: float
    """The density of the flight that the rules are meant for."""
    shrub_below_m: float
    conifer_from_pct: float
    height_sets: Sets
    share_sets: Sets
    radius_m: np.ndarray
    """(height sets, share sets): each rule's singleton."""
    height_factor: np.ndarray

    def infer(self, height_m: np.ndarray, share_pct: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Radius and height factor: product inference, then the singletons' centre of gravity."""
        rows, columns = (
            memberships(self.height_sets, height_m),
            memberships(self.share_sets, share_pct),
        )
        weight = rows.sum(axis=1) * columns.sum(axis=1)
        radius_m, lift = (
            np.sum(rows @ rules * columns, axis=1) / np.where(weight > 0, weight, 1)
            for rules in (self.radius_m, self.height_factor - 1)
        )
        return radius_m, 1 + lift


def memberships(sets: Sets, values: np.ndarray) -> np.ndarray:
    """(values, sets). Beyond its first and last corner a function stays level."""
    return np.column_stack([np.interp(values, *np.transpose(corners)) for corners in sets.values()])
