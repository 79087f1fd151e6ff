"""From groups of points seen from above to trees, or to the reasons why they are none."""

import numpy as np
import shapely

from ..cloud import MIN_HEIGHT_M, Cloud, Crowns, Tree, groups
from ..measure import hull, measure

MIN_AREA_M2, MIN_AREA_PER_HEIGHT = 1.5, 0.08
MIN_ROUNDNESS = 0.45
"""Area over that of a circle with the same perimeter. A strip five times its width has 0.44."""
UPPER_SHARE = 0.75
SEEN_PER_M2 = {"good": 3.0, "fair": 1.0, "poor": 0.0}


def crowns_of(cloud: Cloud, label: np.ndarray, min_area_m2: float | None = None) -> Crowns:
    """Labels are any numbers from 0 up. A method that has a least area gets no other test."""
    crowns = Crowns(np.full(len(cloud), -1, np.int32), [], [])
    labelled = np.flatnonzero(label >= 0)
    for members in groups(np.unique(label[labelled], return_inverse=True)[1]):
        rows = labelled[members]
        green = rows[cloud.green[rows]]
        if not len(green):
            continue
        crown = cloud[green[np.lexsort(cloud.xyz[green].T)]]
        if reason := _fault(crown, len(green) / len(rows), min_area_m2):
            crowns.dropped.append((*_middle(crown).tolist(), reason))
        else:
            crowns.labels[green] = len(crowns.trees)
            crowns.trees.append(_tree(crown))
    return crowns


def _fault(crown: Cloud, green_share: float, min_area_m2: float | None) -> str | None:
    corners, area_m2 = hull(crown.xyz[:, :2])
    height_m = crown.height_m.max()
    if min_area_m2 is not None:
        return "crown_too_small" if area_m2 < min_area_m2 else None
    if height_m < MIN_HEIGHT_M:
        return "too_low"
    if green_share < 0.4:
        return "built"
    if area_m2 < MIN_AREA_M2 + MIN_AREA_PER_HEIGHT * height_m:
        return "crown_too_small"
    roundness = 4 * np.pi * area_m2 / shapely.LinearRing(corners).length ** 2
    return "too_narrow" if roundness < MIN_ROUNDNESS else None


def _middle(crown: Cloud) -> np.ndarray:
    """Of the upper crown. It lies nearer the stem than the highest twig does."""
    corners, area_m2 = hull(crown.xyz[crown.height_m >= UPPER_SHARE * crown.height_m.max(), :2])
    return shapely.get_coordinates(shapely.Polygon(corners).centroid)[0] if area_m2 else corners[0]


def _tree(crown: Cloud) -> Tree:
    middle = _middle(crown)
    nearest = np.hypot(*(crown.xyz[:, :2] - middle).T).argmin()
    foot = np.append(middle, crown.xyz[nearest, 2] - crown.height_m[nearest])
    tree = measure(crown.xyz, foot)
    per_m2 = len(crown) / tree["crown_area_m2"]
    return {**tree, "seen": next(word for word, least in SEEN_PER_M2.items() if per_m2 >= least)}
