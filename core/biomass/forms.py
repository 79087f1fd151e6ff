"""The equations from a tree's height and crown area to its volume or mass, and their fits."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar, nnls

COEFFICIENTS = {"wilkes": ("area_factor", "a", "b"), "power": ("c", "height_power", "area_power")}
MAX_GROWTH_PER_M = 1.5


class Sample(NamedTuple):
    height_m: np.ndarray
    crown_area_m2: np.ndarray
    amount: np.ndarray
    """Volume or mass."""
    amount_sd: np.ndarray
    group: np.ndarray
    """A number for each study or stand."""

    def rows(self, chosen: np.ndarray) -> "Sample":
        return Sample(*(column[chosen] for column in self))


def evaluate(
    form: str, coefficients: np.ndarray, height_m: np.ndarray, area_m2: np.ndarray
) -> np.ndarray:
    first, second, third = coefficients
    if form == "wilkes":
        return first * area_m2 + second * third**height_m
    return first * height_m**second * area_m2**third


def fit(form: str, sample: Sample) -> np.ndarray:
    return _fit_wilkes(*sample[:3]) if form == "wilkes" else _fit_power(sample)


def equation(form: str, coefficients: np.ndarray) -> str:
    pattern = "{:.4g} Ar + {:.4g} * {:.4f}^H" if form == "wilkes" else "{:.4g} H^{:.3f} Ar^{:.3f}"
    return pattern.format(*coefficients)


def _fit_wilkes(height_m: np.ndarray, area_m2: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """First a b^H alone, then both terms through the origin; neither may be negative."""
    below_top_m = height_m - height_m.max()

    def misfit(growth: float) -> float:
        curve = growth**below_top_m
        return -((curve @ amount) ** 2) / (curve @ curve)

    growth = float(minimize_scalar(misfit, bounds=(1, MAX_GROWTH_PER_M)).x)  # type: ignore
    factors = nnls(np.column_stack([area_m2, growth**below_top_m]), amount)[0]
    return np.array([factors[0], factors[1] / growth ** height_m.max(), growth])


def _fit_power(sample: Sample) -> np.ndarray:
    """Least squares on logarithms, scaled to give the mean tree of a typical stand.

    Each stand has a random offset as large as a tree's own error, so that one stand with many
    trees does not speak for all.
    """
    logs = np.log(sample[:3]).T
    _, stand, sizes = np.unique(sample.group, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(stand, column) / sizes for column in logs.T])
    middle = np.average(means, axis=0, weights=sizes / (1 + sizes))
    whitened = logs - means[stand] + ((means - middle) / np.sqrt(1 + sizes)[:, None])[stand]
    terms = np.append(-nnls(whitened[:, :2], whitened[:, 2])[0], 1)
    smearing = np.exp((logs - means[stand]) @ terms).mean()
    return np.array([np.exp(middle @ terms) * smearing, *-terms[:2]])
