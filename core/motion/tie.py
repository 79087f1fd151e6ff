"""Tie odometry to GNSS: a Kalman filter on the error of the pose, smoothed back over each batch."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .skew import Pose, cross_matrix

# How odometry's error grows with the square root of the metres travelled: (turn, shift).
DRIFT = np.repeat([math.radians(0.02), 0.02], 3)
FIRST_DOUBT = np.array([*np.radians([4, 4, 20]), 30, 30, 30])
RESUMED_DOUBT = np.repeat([math.radians(0.3), 0.1], 3)
# A straight road says nothing of roll, so the vehicle is taken to be upright on the whole.
UPRIGHT_RAD = math.radians(30)
OUTLIER = 25.0
MAX_EXTRAPOLATION_S, MIN_COURSE_SPEED_M_S = 0.6, 2.0
COURSE_RAD = math.radians(2)


class Sighting(NamedTuple):
    """A GNSS fix in site coordinates."""

    time_s: float
    xyz: np.ndarray
    """z is NaN if not known."""
    sigma_m: float
    course_rad: float = math.nan
    """Anticlockwise from the x axis."""


class Pair(NamedTuple):
    """A sighting, and where odometry had the vehicle then."""

    sighting: Sighting
    position: np.ndarray
    velocity: np.ndarray

    @property
    def has_course(self) -> bool:
        fast = np.linalg.norm(self.velocity) >= MIN_COURSE_SPEED_M_S
        return bool(fast and math.isfinite(self.sighting.course_rad))


def paired(poses: Sequence[Pose], sightings: Sequence[Sighting]) -> list[Pair]:
    times_s, pairs = np.array([pose.time_s for pose in poses]), []
    for sighting in sightings:
        after = int(np.searchsorted(times_s, sighting.time_s))
        first, second = (
            poses[max(min(after, len(poses) - 1) - 1, 0)],
            poses[min(max(after, 1), len(poses) - 1)],
        )
        off_s = min(abs(pose.time_s - sighting.time_s) for pose in (first, second))
        if off_s <= MAX_EXTRAPOLATION_S:
            velocity = (second.position - first.position) / (second.time_s - first.time_s or 1)
            position = first.position + velocity * (sighting.time_s - first.time_s)
            sigma_m = sighting.sigma_m + 2 * off_s**2
            pairs.append(Pair(sighting._replace(sigma_m=sigma_m), position, velocity))
    return pairs


def first_guess(pairs: Sequence[Pair]) -> tuple[np.ndarray, float]:
    """The level transform that best lays odometry on the sightings, and its doubt in heading."""
    weights = np.array([pair.sighting.sigma_m**-2 for pair in pairs])
    ours, theirs = np.array([p.position for p in pairs]), np.array([p.sighting.xyz for p in pairs])
    middles = [np.average(xyz[:, :2], axis=0, weights=weights) for xyz in (ours, theirs)]
    near, far = (
        (xyz[:, :2] - mean) @ [1, 1j] for xyz, mean in zip((ours, theirs), middles, strict=True)
    )
    pull, information = (weights * near.conj() * far).sum(), (weights * np.abs(near) ** 2).sum()
    for pair in (pair for pair in pairs if pair.has_course):
        turn = pair.sighting.course_rad - math.atan2(pair.velocity[1], pair.velocity[0])
        pull, information = pull + np.exp(1j * turn) / COURSE_RAD**2, information + COURSE_RAD**-2
    doubt_rad = 1 / math.sqrt(min(information, abs(pull)) + 1e-9)
    heading = float(np.angle(pull)) if doubt_rad < 0.5 else 0.0
    matrix = Pose(0, np.eye(4)).nudged(np.array([0, 0, heading, 0, 0, 0])).matrix
    matrix[:2, 3] = middles[1] - matrix[:2, :2] @ middles[0]
    if (known := np.isfinite(theirs[:, 2])).any():
        matrix[2, 3] = np.average((theirs - ours)[known, 2], weights=weights[known])
    return matrix, doubt_rad


class Tie:
    """Follows one unbroken stretch of odometry, from `start`, which `to_site` places."""

    def __init__(self, start: Pose, to_site: np.ndarray, doubt: np.ndarray, upright: bool) -> None:
        self._last, self._to_site, self._covariance = start, to_site, np.diag(doubt**2)
        self._upright = upright
        self.used_s = self.refused_since_s = -math.inf

    def follow(self, poses: Sequence[Pose], pairs: Sequence[Pair]) -> list[Pose]:
        """These later poses in site coordinates."""
        waiting, steps = sorted(pairs, key=lambda pair: -pair.sighting.time_s), []
        for pose in poses:
            expected, gain = self._advance(pose)
            while waiting and (waiting[-1].sighting.time_s <= pose.time_s or pose is poses[-1]):
                self._sight(waiting.pop())
            steps.append((expected, gain, self._placed(pose)))
        smooth = [steps[-1][2]]
        for (expected, gain, _), (_, _, before) in zip(steps[:0:-1], steps[-2::-1], strict=True):
            smooth.append(before.nudged(gain @ expected.change_to(smooth[-1])))
        return smooth[::-1]

    def _placed(self, pose: Pose) -> Pose:
        return Pose(pose.time_s, self._to_site @ pose.matrix)

    def _advance(self, pose: Pose) -> tuple[Pose, np.ndarray]:
        """The pose expected, and how an error found there bears on the one before."""
        expected, before = self._placed(pose), self._covariance
        step = expected.position - self._placed(self._last).position
        metres, carry = float(np.linalg.norm(step)) + 1e-3, np.eye(6)
        carry[3:, :3] = -cross_matrix(step)
        self._last, self._covariance = pose, carry @ before @ carry.T + np.diag(DRIFT**2 * metres)
        gain = np.linalg.solve(self._covariance, carry @ before).T
        if self._upright:
            up = expected.matrix[:3, 2]
            self._update(
                np.eye(6)[:2], np.array([up[1], -up[0]]), UPRIGHT_RAD**2 / metres * np.eye(2)
            )
        return expected, gain

    def _sight(self, pair: Pair) -> None:
        sighting, here = pair.sighting, self._placed(self._last).position
        position = self._to_site[:3, :3] @ pair.position + self._to_site[:3, 3]
        known = np.isfinite(sighting.xyz)
        rows = np.hstack([-cross_matrix(position - here), np.eye(3)])[known]
        misses = (sighting.xyz - position)[known]
        noise = np.diag((sighting.sigma_m * np.array([1, 1, 2])[known]) ** 2)
        if misses @ np.linalg.solve(rows @ self._covariance @ rows.T + noise, misses) > OUTLIER:
            if not self._outvoted(sighting):
                return
            self._covariance = self._covariance + np.diag(
                np.repeat([1e-3, float(misses @ misses)], 3)
            )
        self.used_s, self.refused_since_s = sighting.time_s, -math.inf
        self._update(rows, misses, noise)
        if pair.has_course:
            x, y, _ = self._to_site[:3, :3] @ pair.velocity
            miss = (sighting.course_rad - math.atan2(y, x) + math.pi) % math.tau - math.pi
            if abs(miss) < 5 * COURSE_RAD:
                self._update(np.eye(6)[2:3], np.array([miss]), np.array([[COURSE_RAD**2]]))

    def _outvoted(self, sighting: Sighting) -> bool:
        """Fixes that go on disagreeing are believed in the end, and precise ones sooner."""
        if self.refused_since_s == -math.inf:
            self.refused_since_s = sighting.time_s
        return sighting.time_s - self.refused_since_s > (5 if sighting.sigma_m < 0.2 else 60)

    def _update(self, rows: np.ndarray, misses: np.ndarray, noise: np.ndarray) -> None:
        seen = rows @ self._covariance
        gain = np.linalg.solve(seen @ rows.T + noise, seen).T
        covariance = self._covariance - gain @ seen
        self._covariance = (covariance + covariance.T) / 2
        corrected = self._placed(self._last).nudged(gain @ misses)
        self._to_site = corrected.matrix @ np.linalg.inv(self._last.matrix)
