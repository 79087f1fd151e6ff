"""Whether a model is fit for an allometry, by the three checks of Wilkes et al. 2018."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import stdtrit

from ..neighbours import nearest_points
from .cylinders import Cylinders

MAX_SPACING_M = 0.05
MAX_INTERVAL_PCT = 10.0
MAX_STRAY_PCT = 25.0
STRAY_M = 0.05
SAMPLE = 30_000


def spacing_by_slice(xyz: np.ndarray) -> list[float | None]:
    """In each metre of height but the top one, the mean distance to the four nearest points."""
    sample = xyz[:: len(xyz) // SAMPLE + 1]
    apart_m = KDTree(xyz, balanced_tree=False).query(sample, 5)[0][:, 1:].mean(axis=1)
    count, layer = max(int(xyz[:, 2].max()), 1), sample[:, 2].clip(0).astype(int)
    sums, points = (np.bincount(layer, weights, count)[:count] for weights in (apart_m, None))
    return [round(float(s / n), 4) if n else None for s, n in zip(sums, points, strict=True)]


def interval_pct(volumes_m3: np.ndarray) -> float:
    """Half the width of the 95% confidence interval of the mean, as a share of the mean."""
    error_m3 = volumes_m3.std(ddof=1) / np.sqrt(len(volumes_m3))
    return float(100 * stdtrit(len(volumes_m3) - 1, 0.975) * error_m3 / volumes_m3.mean())


def stray_pct(xyz: np.ndarray, model: Cylinders) -> float:
    """The points that lie on no cylinder: leaves, or branches that the wind showed twice."""
    sample = xyz[:: 3 * len(xyz) // SAMPLE + 1]
    count = min(12, len(model.start))
    near = nearest_points(KDTree((model.start + model.end) / 2), sample, count)[1]
    axis, offset = (model.end - model.start)[near], sample[:, None] - model.start[near]
    along = ((axis * offset).sum(axis=2) / (axis**2).sum(axis=2).clip(1e-12)).clip(0, 1)
    off_m = np.linalg.norm(offset - along[..., None] * axis, axis=2) - 1.25 * model.radius_m[near]
    return float(100 * (off_m.min(axis=1) > STRAY_M).mean())


def problems(
    spacing_m: list[float | None], interval: float, stray: float, has_stem: bool
) -> list[str]:
    found = [] if has_stem else ["no circle fits the stem, so the volume is a guess"]
    if sparse := [n for n, apart_m in enumerate(spacing_m) if (apart_m or 1) > MAX_SPACING_M]:
        slices = f"{len(sparse)} of {len(spacing_m)} slices, first at {sparse[0]} m"
        found.append(f"points are over {100 * MAX_SPACING_M:.0f} cm apart in {slices}")
    if interval > MAX_INTERVAL_PCT:
        found.append(f"the 95% interval of the fits is {interval:.0f}% of the volume")
    if stray > MAX_STRAY_PCT:
        found.append(f"{stray:.0f}% of the points lie off the wood, as with leaves or wind")
    return found
