"""Following a scanner through captures, to find the poses that place them."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.beams import Beams
from ...core.motion.rig import Rig
from ...core.motion.shots import beams_of
from ...core.motion.skew import Pose, Skewed
from ...core.motion.tracker import Span, Tracker
from ..gnss.site import crs_for, sightings, usable
from .layout import MAX_POSE_GAP_S, Layout
from .sweeps import Sweeps

# A pose is for the middle of a sweep, and a capture may end on a part of one that has none.
MARGIN_SWEEPS, LONE_MARGIN_S, MAX_MARGIN_S = 1.25, 0.15, 0.26


class Follower:
    def __init__(self, rig: Rig, site_crs: str | None) -> None:
        self.tracker, self._rig, self._site_crs = Tracker(), rig, site_crs
        self._gnss_crs: str | None = None
        self.poses: list[Pose] = []

    @property
    def crs(self) -> str | None:
        """Of the poses; None in a frame of their own."""
        return None if self.tracker.frame == "own" else self._gnss_crs or self._site_crs

    @property
    def has_fixes(self) -> bool:
        return self._gnss_crs is not None

    def forget(self, before_s: float) -> None:
        self.poses = [pose for pose in self.poses if pose.time_s >= before_s]
        self.tracker.refused = [span for span in self.tracker.refused if span[1] >= before_s]

    def take(self, sweeps: Sweeps) -> None:
        for firings, whole in sweeps:
            if whole and len(firings.time_s):
                first_s, last_s = firings.time_s[[0, -1]].tolist()
                beams = beams_of(firings, self._rig, empty_beams=False)
                self.tracker.add(Skewed.of(beams, (first_s + last_s) / 2), (first_s, last_s + 1e-4))
        if fixes := [pair for pair in sweeps.fixes if usable(pair[1])]:
            self._gnss_crs = self._gnss_crs or crs_for(fixes[0][1], self._site_crs)
            for sighting in sightings(fixes, self._gnss_crs):
                self.tracker.sight(sighting)

    def settle(self, final: bool, own_frame: bool) -> None:
        self.poses += self.tracker.settle(final, own_frame)

    def layout(self, start_s: float, end_s: float) -> Layout:
        near = [pose for pose in self.poses if start_s - 0.5 <= pose.time_s <= end_s + 0.5]
        rows = [row_of(pose) for stretch in _stretches(near) for pose in _with_margins(stretch)]
        skipped = [span for span in self.tracker.refused if span[1] >= start_s and span[0] <= end_s]
        return Layout(start_s, self._rig, rows, skipped)


def unplaced(layout: Layout, end_s: float) -> list[Span]:
    """The spans of a capture that have no pose."""
    times_s = np.arange(layout.start_s, end_s, 0.05)
    probes = layout.placed(Beams(np.ones((len(times_s), 3)), np.zeros(3), time_s=times_s))
    lost = np.isnan(np.asarray(probes.origins)[:, 0])
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False))
    return [
        (first_s, last_s)
        for first_s, last_s in np.append(times_s, end_s)[edges].reshape(-1, 2).tolist()
    ]


def row_of(pose: Pose) -> list[float]:
    turn = Rotation.from_matrix(pose.matrix[:3, :3]).as_quat()
    return [round(pose.time_s, 6), *pose.position.round(4).tolist(), *turn.round(7).tolist()]


def pose_of(row: Sequence[float]) -> Pose:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(row[4:]).as_matrix(), row[1:4]
    return Pose(row[0], matrix)


def _stretches(poses: list[Pose]) -> list[list[Pose]]:
    """Split where the gap is still too long for a layout to bridge once margins are added."""
    gaps = np.diff([pose.time_s for pose in poses]) > MAX_POSE_GAP_S + 2 * MAX_MARGIN_S
    edges = [0, *(np.flatnonzero(gaps) + 1).tolist(), len(poses)]
    return [poses[a:b] for a, b in zip(edges, edges[1:], strict=False) if a < b]


def _with_margins(poses: list[Pose]) -> list[Pose]:
    if len(poses) == 1:
        return [Pose(poses[0].time_s + side * LONE_MARGIN_S, poses[0].matrix) for side in (-1, 1)]
    return [_beyond(poses[1], poses[0]), *poses, _beyond(poses[-2], poses[-1])]


def _beyond(inner: Pose, edge: Pose) -> Pose:
    step_s = np.clip(MARGIN_SWEEPS * (edge.time_s - inner.time_s), -MAX_MARGIN_S, MAX_MARGIN_S)
    return edge.coasted(inner.velocity_to(edge), edge.time_s + float(step_s))
