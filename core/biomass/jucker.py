"""Biomass from height and crown diameter, after Jucker et al. 2017."""

import numpy as np
from numpy.typing import ArrayLike

BROADLEAF, CONIFER = (0.016, 2.013), (0.109, 1.790)
BACK_TRANSFORM = np.exp(0.204**2 / 2)


def crown_diameter_m(crown_area_m2: ArrayLike) -> np.ndarray:
    return 2 * np.sqrt(np.asarray(crown_area_m2, float) / np.pi)


def agb_kg(height_m: ArrayLike, crown_area_m2: ArrayLike, conifer: ArrayLike) -> np.ndarray:
    """Dry mass above ground. One tree is known to about a factor of two."""
    size_m2 = np.asarray(height_m, float) * crown_diameter_m(crown_area_m2)
    factor, power = (np.where(conifer, c, b) for c, b in zip(CONIFER, BROADLEAF, strict=True))
    return factor * size_m2**power * BACK_TRANSFORM
