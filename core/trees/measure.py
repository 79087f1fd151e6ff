"""The measures of one tree, from its points."""

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError

from ..biomass.jucker import agb_kg, crown_diameter_m
from .cloud import Tree

OUTLINE_TOLERANCE_M = 0.05
LAYERS = 20
CROWN_WIDTH_SHARE = 0.35
"""The crown begins where the tree is first this share of its greatest width."""
CONIFER_TAPER = 0.56
"""A cone is 0.5 as wide half way up as at its widest, a dome 0.87."""


def hull(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The corners of the convex hull, and its area in the plane or volume in space."""
    if len(points) > points.shape[1]:
        try:
            found = ConvexHull(points - points[0])
            return points[found.vertices], float(found.volume)
        except QhullError:
            pass
    return points[:1], 0.0


def measure(xyz: np.ndarray, foot: np.ndarray, height_m: float | None = None) -> Tree:
    """Everything but the stem and how well the tree was seen."""
    above_m = xyz[:, 2] - foot[2]
    height_m = float(above_m.max()) if height_m is None else height_m
    corners, area_m2 = hull(xyz[:, :2])
    widths_m = _widths_m(xyz, above_m / max(height_m, 1e-3))
    base_m = _base_m(widths_m, above_m, height_m)
    conifer = _is_pointed(widths_m)
    return {
        **dict(zip("xyz", foot.round(3).tolist(), strict=True)),
        "height_m": round(height_m, 2),
        "crown_area_m2": round(area_m2, 2),
        "crown": _outline(corners),
        "crown_diameter_m": round(float(crown_diameter_m(area_m2)), 2),
        "crown_base_m": round(base_m, 2),
        "crown_volume_m3": round(hull(xyz[above_m >= base_m])[1], 1),
        "dbh_m": None,
        "dbh_quality": None,
        "conifer": conifer,
        "agb_kg": round(float(agb_kg(height_m, area_m2, conifer)), 1),
        "seen_pct": None,
        "seen": "good",
        "rescan_bearing_deg": None,
    }


def _outline(corners: np.ndarray) -> list[list[float]]:
    if len(corners) > 3:
        ring = shapely.simplify(shapely.Polygon(corners), OUTLINE_TOLERANCE_M)
        corners = shapely.get_coordinates(ring)[:-1]
    return corners.round(2).tolist()


def _widths_m(xyz: np.ndarray, share: np.ndarray) -> np.ndarray:
    """How far the points of each layer spread about their own middle."""
    layer = (share * LAYERS).astype(int).clip(0, LAYERS - 1)
    counts = np.bincount(layer, minlength=LAYERS).clip(1)
    variance = np.zeros(LAYERS)
    for column in (xyz[:, :2] - xyz[0, :2]).T:
        mean, square = (np.bincount(layer, v, LAYERS) / counts for v in (column, column**2))
        variance += square - mean**2
    return np.sqrt(variance.clip(0))


def _base_m(widths_m: np.ndarray, above_m: np.ndarray, height_m: float) -> float:
    first = int((widths_m >= CROWN_WIDTH_SHARE * widths_m.max()).argmax())
    return float(np.clip(max(first / LAYERS * height_m, above_m.min()), 0, height_m))


def _is_pointed(widths_m: np.ndarray) -> bool:
    """Whether the top third of the crown narrows like a cone, on a crown longer than wide."""
    filled = np.flatnonzero(widths_m >= CROWN_WIDTH_SHARE * widths_m.max())
    upper = widths_m[LAYERS - max((LAYERS - filled[0]) // 3, 1) :]
    return bool(upper.mean() < CONIFER_TAPER * 0.75 * widths_m.max())
