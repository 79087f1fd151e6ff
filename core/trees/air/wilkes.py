"""Crowns after Wilkes et al. 2018: DBSCAN finds canopies, and BIRCH splits the wide ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...biomass.radius import CrownRadius
from ...errors import import_extra
from ..cloud import Cloud, Crowns, cube_of, groups
from ..measure import hull
from .crowns import crowns_of

LOWEST_M = 1.0
EPS_M, MIN_SAMPLES = 3.5, 20
MIN_AREA_M2 = 10.0
DEFAULT_RADIUS = CrownRadius(1.0, 0.2, 3.0, 0.25)
"""Round figures of our own for town trees: the paper prints none."""
THINNING_M = 0.7
"""The spacing of the paper's 2 pulses a square metre, for which its settings hold."""


def wilkes_crowns(cloud: Cloud, radius: CrownRadius = DEFAULT_RADIUS) -> Crowns:
    """`cloud.split` picks the vegetation; the classes are not used."""
    cluster = import_extra("sklearn.cluster", "office", "--method wilkes")
    cloud = replace(cloud, green=cloud.split & (cloud.height_m > LOWEST_M))
    rows = np.flatnonzero(cloud.green)
    rows = rows[np.lexsort(cloud.xyz[rows].T)]
    label = np.full(len(cloud), -1)
    if len(rows):
        first, cube = cube_of(cloud.xyz[rows], THINNING_M)
        points = np.column_stack([cloud.xyz[rows[first], :2], cloud.height_m[rows[first]]])
        canopy = cluster.DBSCAN(eps=EPS_M, min_samples=MIN_SAMPLES).fit_predict(points)
        crown = np.full(len(points), -1)
        for number, members in enumerate(_divided(points, groups(canopy), radius, cluster)):
            crown[members] = number
        label[rows] = crown[cube]
    return crowns_of(cloud, label, MIN_AREA_M2)


def _divided(
    points: np.ndarray, waiting: list[np.ndarray], radius: CrownRadius, cluster: Any
) -> Iterator[np.ndarray]:
    while waiting:
        rows = waiting.pop()
        xy, height_m = points[rows, :2] - points[rows[0], :2], points[rows, 2].max()
        bound_m = max(radius.bound_intercept_m + radius.bound_slope * height_m, THINNING_M)
        if np.sqrt(hull(xy)[1] / np.pi) <= bound_m:
            yield rows
        else:
            threshold_m = max(radius.intercept_m + radius.slope * height_m, THINNING_M)
            waiting += [rows[part] for part in _birch(xy, threshold_m, cluster) if len(part)]


def _birch(xy: np.ndarray, threshold_m: float, cluster: Any) -> list[np.ndarray]:
    """At least two parts. The paper's second run, told the first one's count, changes nothing."""
    while True:
        label = cluster.Birch(threshold=threshold_m, n_clusters=None).fit_predict(xy)
        if np.ptp(label):
            return groups(label)
        threshold_m *= 0.8
