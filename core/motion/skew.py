"""Poses, steady velocities, and sweeps straightened by them."""

import math
from typing import NamedTuple

import numpy as np

from ..beams import Beams

NEAR_M, FAR_M = 1.5, 60.0
MAX_POINTS = 16_000


class Pose(NamedTuple):
    time_s: float
    matrix: np.ndarray
    """4x4, from the vehicle's frame."""

    @property
    def position(self) -> np.ndarray:
        return self.matrix[:3, 3]

    def place(self, points: np.ndarray) -> np.ndarray:
        return points @ self.matrix[:3, :3].T + self.position

    def coasted(self, velocity: np.ndarray, time_s: float) -> "Pose":
        """A velocity is (turning, moving), a second, in the vehicle's frame."""
        step, seconds = np.eye(4), time_s - self.time_s
        step[:3, :3], step[:3, 3] = turn_matrix(velocity[:3] * seconds), velocity[3:] * seconds
        return Pose(time_s, self.matrix @ step)

    def nudged(self, change: np.ndarray) -> "Pose":
        """Turned about its own position and shifted, both along the world's axes."""
        matrix = self.matrix.copy()
        matrix[:3, :3] = turn_matrix(change[:3]) @ matrix[:3, :3]
        matrix[:3, 3] += change[3:]
        return Pose(self.time_s, matrix)

    def change_to(self, other: "Pose") -> np.ndarray:
        """The inverse of `nudged`."""
        turn = turn_vector(other.matrix[:3, :3] @ self.matrix[:3, :3].T)
        return np.append(turn, other.position - self.position)

    def velocity_to(self, other: "Pose") -> np.ndarray:
        step = np.linalg.solve(self.matrix, other.matrix)
        return np.append(turn_vector(step[:3, :3]), step[:3, 3]) / (other.time_s - self.time_s)


def cross_matrix(vector: np.ndarray) -> np.ndarray:
    x, y, z = vector
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def turn_matrix(vector: np.ndarray) -> np.ndarray:
    """Rodrigues' formula. SciPy's rotations cost ten times as much, one at a time."""
    angle, cross = math.hypot(*vector) + 1e-30, cross_matrix(vector)
    half = math.sin(angle / 2) / angle
    return np.eye(3) + math.sin(angle) / angle * cross + 2 * half * half * cross @ cross


def turn_vector(matrix: np.ndarray) -> np.ndarray:
    """For turns short of a half."""
    sines = (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]] / 2
    sine = math.hypot(*sines) + 1e-30
    return sines * math.atan2(sine, (matrix.trace() - 1) / 2) / sine


class Skewed(NamedTuple):
    """A sweep's returns, each in the vehicle's frame of its own moment."""

    time_s: float
    """The middle of the sweep."""
    points: np.ndarray
    after_s: np.ndarray

    @classmethod
    def of(cls, beams: Beams, time_s: float) -> "Skewed":
        beams = beams.returns()
        assert beams.time_s is not None and beams.origins is not None
        rays = beams.ends - beams.origins
        squared_m2 = np.einsum("ij,ij->i", rays, rays)
        rows = np.flatnonzero((squared_m2 > NEAR_M**2) & (squared_m2 < FAR_M**2))
        return cls(time_s, beams.ends, beams.time_s - time_s).taken(rows).thinned(MAX_POINTS)

    def taken(self, rows: np.ndarray) -> "Skewed":
        return Skewed(self.time_s, self.points.take(rows, axis=0), self.after_s[rows])

    def thinned(self, count: int) -> "Skewed":
        """At random, as a stride would keep only some of the rings; but the same each time."""
        if len(self.points) <= count:
            return self
        lots = np.random.default_rng(0).random(len(self.points))
        return self.taken(np.flatnonzero(lots < count / len(lots)))

    def straightened(self, velocity: np.ndarray) -> np.ndarray:
        """As seen from the middle of the sweep."""
        speeds = self.points @ cross_matrix(velocity[:3]).T + velocity[3:]
        return self.points + self.after_s[:, None] * speeds
