"""Biomass drawn many times over, with each source of error alone and with all of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .allometry import Allometry

SOURCES = ("volume_model", "crown_measures", "wood_density")
CARBON_SHARE = 0.471
SHARED_VARIANCE = 0.25
"""The part of an error in crown measures or density that does not average out over trees."""
CHUNK_DRAWS = 500_000


class Stand(NamedTuple):
    """One row a tree."""

    height_m: np.ndarray
    height_sd_m: np.ndarray
    crown_area_m2: np.ndarray
    crown_area_sd_m2: np.ndarray
    conifer: np.ndarray
    kg_per_unit: np.ndarray
    """The wood density, or for an allometry of mass its ratio to the usual density."""
    density_cv: np.ndarray
    density_group: np.ndarray

    def rows(self, chosen: np.ndarray) -> "Stand":
        return Stand(*(column[chosen] for column in self))


class Spread(NamedTuple):
    """The 95% intervals are (2, n)."""

    trees_kg: np.ndarray
    cells_kg: np.ndarray
    total_kg: np.ndarray
    """(1 + sources, runs): the draws with every source, then with each alone."""


def estimate_kg(allometry: Allometry, stand: Stand) -> np.ndarray:
    return allometry.predict(stand.height_m, stand.crown_area_m2, stand.conifer) * stand.kg_per_unit


def interval(draws: np.ndarray) -> np.ndarray:
    return np.quantile(draws, [0.025, 0.975], axis=-1)


def simulate(allometry: Allometry, stand: Stand, cell: np.ndarray, runs: int) -> Spread:
    """`cell` numbers the trees' grid cells from 0."""
    sampler = _Sampler(allometry, runs, stand.density_group.max(initial=0) + 1)
    trees, cells = np.empty((2, len(cell))), np.empty((2, cell.max(initial=-1) + 1))
    total, open_cell, open_sum = np.zeros((1 + len(SOURCES), runs)), -1, np.zeros(runs)
    for rows in _chunks(np.argsort(cell, kind="stable"), CHUNK_DRAWS // runs):
        draws = sampler.draw(stand.rows(rows))
        total += draws.sum(axis=1)
        trees[:, rows] = interval(draws[0])
        numbers, starts = np.unique(cell[rows], return_index=True)
        sums = np.add.reduceat(draws[0], starts)
        sums[0] += open_sum * (numbers[0] == open_cell)
        cells[:, numbers], open_cell, open_sum = interval(sums), numbers[-1], sums[-1]
    return Spread(trees, cells, total)


def _chunks(rows: np.ndarray, size: int) -> Iterator[np.ndarray]:
    return (rows[start : start + size] for start in range(0, len(rows), size))


class _Sampler:
    """Holds the draws that all trees share."""

    def __init__(self, allometry: Allometry, runs: int, groups: int) -> None:
        self.allometry, self.random = allometry, np.random.default_rng(0)
        self.refits = allometry.refits[self.random.integers(len(allometry.refits), size=runs)].T
        # Student's t, as a spread measured on few stands is itself uncertain.
        freedom = allometry.stands - 1 if allometry.stands else 1000
        offset = stdtrit(freedom, self.random.permutation(np.arange(0.5, runs)) / runs)
        self.stand_factor = np.exp(allometry.stand_sd * offset)
        self.height, self.area = self.random.standard_normal((2, runs))
        self.density = self.random.standard_normal((groups, runs))

    def draw(self, stand: Stand) -> np.ndarray:
        """(1 + sources, trees, runs) kg."""
        trees = Stand(*(column[:, None] for column in stand))
        measured = trees.height_m, trees.crown_area_m2
        drawn = (
            trees.height_m * self._factor(trees.height_sd_m / trees.height_m, self.height),
            measured[1] * self._factor(trees.crown_area_sd_m2 / measured[1], self.area),
        )
        density = self._factor(trees.density_cv, self.density[stand.density_group])
        sd, predict = self.allometry.tree_sd, self.allometry.predict
        scatter = self.stand_factor * self.random.lognormal(-(sd**2) / 2, sd, density.shape)
        amounts = [
            predict(*drawn, trees.conifer, self.refits) * scatter * density,
            predict(*measured, trees.conifer, self.refits) * scatter,
            predict(*drawn, trees.conifer),
            predict(*measured, trees.conifer) * density,
        ]
        return np.array(amounts) * trees.kg_per_unit

    def _factor(self, cv: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """Lognormal about a mean of 1, so that nothing turns negative."""
        own = self.random.standard_normal((len(cv), shared.shape[-1]))
        normal = SHARED_VARIANCE**0.5 * shared + (1 - SHARED_VARIANCE) ** 0.5 * own
        sd = np.sqrt(np.log1p(cv**2))
        return np.exp(sd * normal - sd**2 / 2)
