"""Poses as 4x4 matrices, and rotations as quaternions (x, y, z, w).

Products are written out, as BLAS rounds differently from one processor to the next.
"""

from dataclasses import replace

import numpy as np

from ..beams import Beams


def pose_of(position: np.ndarray, quaternion: np.ndarray | None = None) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, 3] = position
    if quaternion is not None:
        pose[:3, :3] = rotate(quaternion / np.linalg.norm(quaternion), np.eye(3)).T
    return pose


def transform(pose: np.ndarray, points: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(points, -1, 0)
    moved = np.empty(points.shape)
    with np.errstate(invalid="ignore", over="ignore"):
        for axis, row in enumerate(pose[:3]):
            moved[..., axis] = x * row[0] + y * row[1] + z * row[2] + row[3]
    return moved


def move(beams: Beams, pose: np.ndarray) -> Beams:
    origins = None if beams.origins is None else transform(pose, beams.origins)
    return replace(beams, ends=transform(pose, beams.ends), origins=origins)


def is_rigid(pose: np.ndarray) -> bool:
    """Within what a few decimals, or a map projection's scale, explain."""
    turn = pose[:3, :3]
    if not np.isfinite(pose).all() or np.abs(turn).max() > 2:
        return False
    square = np.allclose(turn @ turn.T, np.eye(3), atol=0.01) and np.linalg.det(turn) > 0
    return bool(square and np.allclose(pose[3], [0, 0, 0, 1], atol=1e-6))


def rotate(quaternions: np.ndarray, points: np.ndarray) -> np.ndarray:
    twice = 2 * np.cross(quaternions[..., :3], points)
    return points + quaternions[..., 3:] * twice + np.cross(quaternions[..., :3], twice)


def from_angles(angles_deg: np.ndarray) -> np.ndarray:
    """Roll about x, then pitch about y, then yaw about z, all fixed axes: (..., 3) to (..., 4)."""
    half = np.moveaxis(np.radians(angles_deg) / 2, -1, 0)
    (cr, cp, cy), (sr, sp, sy) = np.cos(half), np.sin(half)
    x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
    z, w = cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy
    return np.stack([x, y, z, w], axis=-1)


def from_heading(angles_deg: np.ndarray) -> np.ndarray:
    """From a navigator's roll (right side down), pitch (nose up) and heading (from north,
    clockwise), for a vehicle with x forward, y left and z up."""
    return from_angles(angles_deg * [1, -1, -1] + [0, 0, 90])
