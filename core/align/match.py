"""Find where a scan fits a map, or why no place can be trusted."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .cloud import Cloud, some, thin
from .coarse import rough_poses
from .fine import Fit, Target, judge
from .rigid import transform

VOXEL_M, ROUGH_VOXEL_M = 0.1, 0.3
CANDIDATES = 6
UNDERSTOREY_M = 6.0
ROUGH_POINTS, FINE_POINTS = 3000, 40_000
LEAST_POINTS = 200
LEAST_EVIDENCE, LEAST_CONTRAST = 0.08, 1.4
RIVAL_SHARE = 0.75
SAME_PLACE_M = 0.5


class DoubtfulMatchError(Exception):
    """Its text says why."""


def match(open3d: Any, scan: Cloud, site: Cloud) -> tuple[Fit, np.ndarray]:
    """The fit, and the scan's points that it was judged on. The scanner is at the scan's zero."""
    witnesses, tree = some(scan.standing(), ROUGH_POINTS), KDTree(site.points)
    poses = rough_poses(scan, site, CANDIDATES)
    if len(witnesses) < LEAST_POINTS or not poses:
        raise DoubtfulMatchError("too little stands on the ground to match it by")
    ours, theirs = (thin(cloud.below(UNDERSTOREY_M), ROUGH_VOXEL_M) for cloud in (scan, site))
    rough, ours = Target(open3d, theirs, KDTree(theirs)), some(ours, ROUGH_POINTS)
    fits = [judge(witnesses, rough.refine(ours, pose, (1.5, 0.6, 0.3)), tree) for pose in poses]
    best = max(fits, key=lambda fit: fit.evidence)
    _require_evidence(best)
    _require_no_rival(best, fits, witnesses)
    best = judge(witnesses, _polish(open3d, scan.points, best.pose, tree), tree)
    _require_evidence(best)
    return best, witnesses


def _polish(open3d: Any, points: np.ndarray, pose: np.ndarray, site: KDTree) -> np.ndarray:
    points = some(points, FINE_POINTS)
    near = np.unique(site.query(transform(pose, points), 4, distance_upper_bound=0.3)[1])
    return Target(open3d, site.data[near[near < site.n]], site).refine(points, pose, (0.3, 0.15))


def _require_evidence(fit: Fit) -> None:
    if fit.evidence < LEAST_EVIDENCE or fit.overlap < LEAST_CONTRAST * fit.nudged:
        raise DoubtfulMatchError(
            f"at best {fit.overlap:.0%} of it overlaps the map, and a step aside still"
            f" gives {fit.nudged:.0%}"
        )


def _require_no_rival(best: Fit, fits: list[Fit], points: np.ndarray) -> None:
    placed = transform(best.pose, points)
    for fit in fits:
        apart_m = np.median(np.linalg.norm(transform(fit.pose, points) - placed, axis=1))
        if apart_m > SAME_PLACE_M and fit.evidence > RIVAL_SHARE * best.evidence:
            raise DoubtfulMatchError(
                f"it fits in two ways, with {best.overlap:.0%} and {fit.overlap:.0%} overlap"
            )
