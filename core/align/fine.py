"""Open3D's ICP, and how well its result fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .cloud import normals
from .rigid import transform

TOUCH_M, ASTRAY_M = 0.12, 0.4
NUDGE_M = 0.6


class Target:
    """Points of the map, with the surface that they lie on."""

    def __init__(self, open3d: Any, points: np.ndarray, among: KDTree) -> None:
        self._open3d = open3d
        self._cloud = self._wrap(points)
        self._cloud.normals = open3d.utility.Vector3dVector(normals(points, among))

    def refine(
        self, points: np.ndarray, pose: np.ndarray, reaches_m: Sequence[float]
    ) -> np.ndarray:
        """Point-to-plane ICP, with ever closer partners."""
        if not len(points) or self._cloud.is_empty():
            return pose
        registration, source = self._open3d.pipelines.registration, self._wrap(points)
        stop = registration.ICPConvergenceCriteria(1e-5, 1e-5, 20)
        for reach_m in reaches_m:
            loss = registration.TukeyLoss(reach_m / 2)
            method = registration.TransformationEstimationPointToPlane(loss)
            found = registration.registration_icp(source, self._cloud, reach_m, pose, method, stop)
            if np.isfinite(found.transformation).all():
                pose = np.array(found.transformation)
        return pose

    def _wrap(self, points: np.ndarray) -> Any:
        return self._open3d.geometry.PointCloud(self._open3d.utility.Vector3dVector(points))


@dataclass(frozen=True)
class Fit:
    pose: np.ndarray
    overlap: float
    """The share of the points that touch one of the map's."""
    residual_m: float
    astray: np.ndarray
    """Which points have none of the map's anywhere near."""
    nudged: float
    """The most that still touch after a step aside: the share that chance or a long wall gives."""

    @property
    def evidence(self) -> float:
        return self.overlap - self.nudged


def judge(points: np.ndarray, pose: np.ndarray, site: KDTree) -> Fit:
    placed = transform(pose, points)

    def distances_m(points: np.ndarray, most_m: float) -> np.ndarray:
        return np.asarray(site.query(points, distance_upper_bound=most_m)[0])

    apart_m = distances_m(placed, ASTRAY_M)
    touching = apart_m < TOUCH_M
    angles = np.radians(np.arange(0, 360, 15))
    steps = NUDGE_M * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    nudged = max(float(np.isfinite(distances_m(placed + step, TOUCH_M)).mean()) for step in steps)
    residual_m = float(np.sqrt(np.mean(apart_m[touching] ** 2))) if touching.any() else TOUCH_M
    return Fit(pose, float(touching.mean()), residual_m, np.isinf(apart_m), nudged)
