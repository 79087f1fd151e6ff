"""How wide one crown of a given height can be (Wilkes et al. 2018, equations 1 and 2)."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class CrownRadius(NamedTuple):
    """Radius on height: the regression, and the top of its 95% prediction interval."""

    intercept_m: float
    slope: float
    bound_intercept_m: float
    bound_slope: float


def fit_crown_radius(height_m: np.ndarray, crown_area_m2: np.ndarray) -> CrownRadius:
    radius_m, count = np.sqrt(crown_area_m2 / np.pi), len(height_m)
    slope, intercept_m = np.polyfit(height_m, radius_m, 1)
    line_m, offset_m = intercept_m + slope * height_m, height_m - height_m.mean()
    variance = np.sum((radius_m - line_m) ** 2) / (count - 2)
    spread_m = np.sqrt(variance * (1 + 1 / count + offset_m**2 / np.sum(offset_m**2)))
    bound = np.polyfit(height_m, line_m + stdtrit(count - 2, 0.975) * spread_m, 1)
    return CrownRadius(*map(float, (intercept_m, slope, bound[1], bound[0])))
