"""Lidar odometry: each sweep is de-skewed and matched to the surfaces that earlier ones saw."""

import numpy as np

from .skew import FAR_M, Pose, Skewed
from .surfaces import Match, Surfaces

MATCHED_POINTS, MIN_POINTS = 3000, 200
# (tolerance of misfit, larger cells only): from a wide basin to a sharp one.
STAGES = ((100.0, True), (30.0, False), (9.0, False), *[(4.0, False)] * 6)
SETTLED_M = 0.001
# Sound matches fit over 0.9 and false ones under 0.4. A highway grips 0.02, and a bare field 0.
MIN_MET, MIN_FITTING, MIN_GRIP = 0.2, 0.7, 0.004
MIN_FIRM = 0.05  # dust or spray fits itself, but has no surfaces
MAX_COAST_S = 1.5  # after this long without a match, the vehicle is sought where it was lost
MAX_JOLT_M, MAX_ACCELERATION_M_S2 = 0.3, 6.0
FORGET_EVERY_M = 20.0
FIRST_SPEEDS_M_S = (0, 8, -8, 16, -16, 24, -24)


class Odometry:
    """Poses in the frame of the first sweep, which the constructor takes."""

    def __init__(self, first: Skewed) -> None:
        self._first: Skewed | None = first
        self._surfaces = Surfaces()
        self.pose, self.velocity = Pose(first.time_s, np.eye(4)), np.zeros(6)
        self._tidied_at = np.zeros(3)

    def follow(self, sweep: Skewed) -> Pose | None:
        """The sweep's pose, or None if it does not match; the map is then left as it was."""
        if len(sweep.points) < MIN_POINTS or sweep.time_s <= self.pose.time_s:
            return None
        if self._first is not None:
            if len(self._first.points) < MIN_POINTS:
                return None
            self._start(self._first, sweep)
        pose = self._matched(sweep.thinned(MATCHED_POINTS))
        if pose is not None:
            self._first, self.velocity, self.pose = None, self.pose.velocity_to(pose), pose
            self._remember(sweep)
        return pose

    def _start(self, first: Skewed, second: Skewed) -> None:
        """The vehicle may be at speed already. Both sweeps are skewed alike, so they match raw."""
        self.velocity = self.pose.velocity_to(_first_step(first, second))
        self._surfaces = Surfaces()
        self._remember(first)

    def _matched(self, sweep: Skewed) -> Pose | None:
        velocity = self.velocity * (sweep.time_s - self.pose.time_s < MAX_COAST_S)
        expected = pose = self.pose.coasted(velocity, sweep.time_s)
        points, match = sweep.straightened(velocity), None
        for stage, (tolerance, coarse) in enumerate(STAGES):
            if stage == 3:
                points = sweep.straightened(self.pose.velocity_to(pose))
            match = self._surfaces.match(pose.place(points), pose.position, tolerance, coarse)
            change = -np.linalg.solve(match.hessian + np.eye(6), match.gradient)
            pose = pose.nudged(change)
            if stage >= 3 and np.abs(change * [20, 20, 20, 1, 1, 1]).max() < SETTLED_M:
                break
        allowed_m = MAX_JOLT_M + MAX_ACCELERATION_M_S2 * (sweep.time_s - self.pose.time_s) ** 2
        smooth = np.linalg.norm(pose.position - expected.position) <= allowed_m
        return pose if match and smooth and _holds(match, len(points)) else None

    def _remember(self, sweep: Skewed) -> None:
        self._surfaces.add(self.pose.place(sweep.straightened(self.velocity)))
        if np.linalg.norm(self.pose.position - self._tidied_at) > FORGET_EVERY_M:
            self._tidied_at = self.pose.position
            self._surfaces.keep_near(self.pose.position, FAR_M)


def _holds(match: Match, points: int) -> bool:
    """Whether enough points fit, and on surfaces that face every way."""
    fits = match.met >= MIN_MET * points and match.fitting >= MIN_FITTING * match.met
    return fits and match.firm >= MIN_FIRM * match.met and match.grip >= MIN_GRIP * points


def _first_step(first: Skewed, second: Skewed) -> Pose:
    """Generalised ICP from several speeds, as rings on the ground favour standing still."""
    import small_gicp

    target, tree = small_gicp.preprocess_points(first.points, 0.4, 20)
    source, _ = small_gicp.preprocess_points(second.points, 0.8, 20)
    tried = []
    for speed_m_s in FIRST_SPEEDS_M_S:
        guess = np.eye(4)
        guess[0, 3] = speed_m_s * (second.time_s - first.time_s)
        found = small_gicp.align(target, source, tree, guess, max_correspondence_distance=1.0)
        tried.append(Pose(second.time_s, np.array(found.T_target_source)))
    surfaces = Surfaces()
    surfaces.add(first.points)
    return max(
        tried,
        key=lambda pose: surfaces.match(pose.place(second.points), pose.position, 1, False).fitting,
    )
