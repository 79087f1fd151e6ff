"""Where an eye cannot be."""

import numpy as np

from ...beams import BUILDING
from ...grid.lattice import BRICK
from ...grid.volume import FREE, UNSEEN, voxels_at
from .aims import level_lines
from .cast import CLEAR, cast, in_voxels
from .medium import WHOLE, Medium
from .scene import Scene

OFF_THE_MAP = "the eye is off the map: no scan reached this place"
UNDERGROUND = "the eye is under the ground: z must be a height in the site's coordinates"
IN_A_TRUNK = "the eye is inside a trunk, a wall or something as dense"
INDOORS = "the eye is inside a building"

AROUND = level_lines(72)
SKIN_M, SKIN_SHARE = 0.75, 0.3
"""From within a trunk that was scanned from one side, this share of lines meets its skin."""
BURIED_M, BURIED_SHARE = 0.25, 0.7


def eye_problem(scene: Scene, eye: np.ndarray) -> str | None:
    medium = scene.medium
    if not _is_mapped_near(medium, eye, any_height=True):
        return OFF_THE_MAP
    state = _state_at(medium, eye)
    floor = scene.floor
    if eye[2] < floor.height_m.at(eye) and (state == UNSEEN or not floor.yields):
        built = floor.classes[floor.height_m.cells(eye)] == BUILDING
        return INDOORS if built and eye[2] > scene.terrain.at(eye) else UNDERGROUND
    if floor.yields and not _is_mapped_near(medium, eye, any_height=False):
        return OFF_THE_MAP
    if state == FREE:
        return None
    reach_m, share = (SKIN_M, SKIN_SHARE) if state == UNSEEN else (BURIED_M, BURIED_SHARE)
    stopped = cast(medium, eye, AROUND.aims, reach_m, AROUND.limits).classes != CLEAR
    return IN_A_TRUNK if stopped.mean() >= share else None


def _state_at(medium: Medium, eye: np.ndarray) -> int:
    """UNSEEN, FREE or a row. In a brick without returns, FREE if any beam entered it."""
    voxel = np.floor(in_voxels(medium, eye)).astype(np.int64)
    brick, volume = voxel // BRICK, medium.volume
    if (brick < 0).any() or (brick >= medium.unseen.shape).any():
        return UNSEEN
    if (brick < volume.slots.shape).all() and volume.slots[*brick] >= 0:
        return int(voxels_at(volume, voxel + volume.corner)[0])
    return UNSEEN if medium.unseen[*brick] == WHOLE else FREE


def _is_mapped_near(medium: Medium, eye: np.ndarray, any_height: bool) -> bool:
    """Whether anything was seen in the eye's brick or the next."""
    brick = np.floor(in_voxels(medium, eye) / BRICK).astype(np.int64)
    near = list(map(slice, (brick - 1).clip(0), (brick + 2).clip(0)))
    return bool((medium.unseen[*near[: 2 if any_height else 3]] < WHOLE).any())
