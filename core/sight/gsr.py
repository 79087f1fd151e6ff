"""The green space ratio (Susaki and Kubota 2017)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..beams import GROUND, OTHER, VEGETATION
from .casting.aims import panorama_lines
from .casting.cast import CLEAR, Sight, cast
from .casting.medium import OPAQUE_PER_M, Medium, joined, patch_of_voxels
from .casting.scene import Cloud, Scene

SUSAKI_VOXEL_M, SUSAKI_FEW_POINTS, SUSAKI_VEGETATION_SHARE = 0.5, 2, 0.5

_lines = lru_cache(maxsize=3)(panorama_lines)


class Panorama(NamedTuple):
    """The occlusion map: rows from the zenith down, columns clockwise from north."""

    sight: Sight
    elevation_deg: np.ndarray

    @property
    def gsr_pct(self) -> float:
        return 100 * float((self.sight.classes == VEGETATION).mean())

    @property
    def solid_angle_pct(self) -> float:
        by_row = (self.sight.classes == VEGETATION).mean(axis=1)
        return 100 * float(np.average(by_row, weights=np.cos(np.radians(self.elevation_deg))))

    @property
    def unmapped_pct(self) -> float:
        return 100 * float(self.sight.unmapped.mean())


def panorama(scene: Scene, eye: np.ndarray, step_deg: float, reach_m: float) -> Panorama:
    lines, elevation_deg = _lines(step_deg)
    sight = scene.look(eye, lines, reach_m)
    sight.classes[(sight.classes == CLEAR) & (lines.aims[:, 2] < 0)] = GROUND
    return _as_rows(sight, elevation_deg)


def susaki_panorama(
    scene: Scene, voxels: Medium, eye: np.ndarray, step_deg: float, reach_m: float
) -> Panorama:
    lines, elevation_deg = _lines(step_deg)
    sight = cast(voxels, eye, lines.aims, reach_m, 1.0)
    unmapped = scene.unmapped(eye, lines.aims, sight.distance_m)
    return _as_rows(sight._replace(unmapped=unmapped), elevation_deg)


def susaki_voxels(cloud: Cloud) -> Medium:
    """Opaque where there are more than a few points; vegetation by equation 6."""
    index, voxel = cloud.gathered(SUSAKI_VOXEL_M)
    points = np.bincount(voxel, cloud.points)
    green = np.bincount(voxel, cloud.points * (cloud.classes == VEGETATION)) / points
    classes = np.where(green < SUSAKI_VEGETATION_SHARE, OTHER, VEGETATION).astype(np.uint8)
    kept = points > SUSAKI_FEW_POINTS
    opaque = np.full(int(kept.sum()), OPAQUE_PER_M, np.float32)
    return joined([patch_of_voxels(index[kept], opaque, classes[kept])], SUSAKI_VOXEL_M)


def _as_rows(sight: Sight, elevation_deg: np.ndarray) -> Panorama:
    return Panorama(Sight(*(part.reshape(len(elevation_deg), -1) for part in sight)), elevation_deg)
