"""From sweeps and GNSS fixes to poses on the site, with nothing made up where tracking is lost."""

import math
from dataclasses import dataclass, field

import numpy as np

from .odometry import MAX_COAST_S, Odometry
from .skew import Pose, Skewed
from .tie import FIRST_DOUBT, RESUMED_DOUBT, Pair, Sighting, Tie, first_guess, paired

MAX_START_WAIT_S = 1.0
# How well the heading must be known: at once, after a good way, and when no more will come.
SURE_RAD, FAIR_RAD, FAIR_AFTER_M, LAST_RAD = (
    math.radians(0.3),
    math.radians(3),
    50.0,
    math.radians(15),
)
REMEMBERED_POSES = 30

Span = tuple[float, float]


@dataclass
class Leg:
    """An unbroken stretch of odometry."""

    fresh: list[Pose]
    settled: list[Pose] = field(default_factory=list)
    tie: Tie | None = None
    on_gnss: bool = True


class Tracker:
    """`add` sweeps and `sight` fixes, and `settle` at any time for the poses that are ready."""

    def __init__(self) -> None:
        self._legs: list[Leg] = []
        self._odometry: Odometry | None = None
        self._first_span: Span | None = None
        self._false_starts, self._next_start_s = 0, -math.inf
        self._sightings: list[Sighting] = []
        self.refused: list[Span] = []
        """Sweeps that matched nothing."""
        self.frame: str | None = None
        """What placed the poses: "gnss", "position" (with no heading) or "own"."""

    def add(self, sweep: Skewed, span_s: Span) -> None:
        if self._odometry and (pose := self._odometry.follow(sweep)):
            self._legs[-1].fresh.append(pose)
            self._first_span, self._false_starts = None, 0
            return
        if self._first_span:
            self._drop_start(self._first_span)
        if self._holds_on(sweep.time_s):
            self._refuse(span_s)
        else:
            self._odometry, self._first_span = Odometry(sweep), span_s
            self._legs.append(Leg([self._odometry.pose]))

    def sight(self, sighting: Sighting) -> None:
        self._sightings.append(sighting)

    def _drop_start(self, span_s: Span) -> None:
        """Forget a first sweep that nothing bore out. Starting is costly, so tries slow down."""
        self._legs.pop()
        self._refuse(span_s)
        self._odometry = self._first_span = None
        self._next_start_s = span_s[1] + min(0.2 * self._false_starts, MAX_START_WAIT_S)
        self._false_starts += 1

    def _holds_on(self, time_s: float) -> bool:
        """Whether to wait rather than start a new leg, which only GNSS could place."""
        if self._odometry is None:
            return time_s < self._next_start_s
        return self.frame not in (None, "gnss") or time_s - self._odometry.pose.time_s < MAX_COAST_S

    def resume(self, known: Pose | None, frame: str | None) -> None:
        """Carry on from a pose that an earlier tracker gave for one of the sweeps just added."""
        self.frame = frame
        for leg in self._legs:
            for pose in leg.fresh:
                if known and abs(pose.time_s - known.time_s) < 1e-3:
                    leg.on_gnss, to_site = (
                        frame == "gnss",
                        known.matrix @ np.linalg.inv(pose.matrix),
                    )
                    leg.tie = Tie(pose, to_site, RESUMED_DOUBT, leg.on_gnss)
            leg.settled, leg.fresh = leg.fresh, []

    @property
    def waiting_since_s(self) -> float:
        """The time of the first pose that is not settled, and still may be."""
        return min((leg.fresh[0].time_s for leg in self._legs if leg.fresh), default=math.inf)

    @property
    def state(self) -> str:
        if not self._legs or not self._odometry:
            return "lost" if self.refused else "waiting"
        tie, last_s = self._legs[-1].tie, self._odometry.pose.time_s
        if self.refused and (self._first_span or self.refused[-1][1] > last_s):
            return "lost"
        if tie is None:
            return "waiting" if self.frame is None else "lost"
        return "tied" if last_s - tie.used_s < 3 else "odometry"

    def settle(self, final: bool, own_frame: bool) -> list[Pose]:
        """`own_frame`: if GNSS has placed nothing, the longest leg may set the frame."""
        if final and self._first_span and (self.refused or len(self._legs) > 1):
            self._drop_start(self._first_span)
        for leg in self._legs:
            if leg.tie is None and leg.fresh and self.frame in (None, "gnss"):
                self._tie_to_gnss(leg, final or leg is not self._legs[-1])
        if self.frame is None and own_frame and self._legs and (final or not self._first_span):
            self._take_own_frame(max(self._legs, key=lambda leg: len(leg.fresh)))
        poses = [pose for leg in self._legs for pose in self._settled(leg)]
        if self.frame is not None or final:
            self._give_up(final)
        return poses

    def _refuse(self, span_s: Span) -> None:
        if self.refused and span_s[0] - self.refused[-1][1] < 0.03:
            span_s = self.refused.pop()[0], span_s[1]
        self.refused.append(span_s)

    def _pairs(self, leg: Leg) -> list[Pair]:
        return paired(leg.settled + leg.fresh, self._sightings) if leg.on_gnss else []

    def _tie_to_gnss(self, leg: Leg, ended: bool) -> None:
        if len(leg.fresh) < 2 or not (pairs := self._pairs(leg)):
            return
        to_site, doubt_rad = first_guess(pairs)
        far = np.linalg.norm(pairs[-1].position - pairs[0].position) > FAIR_AFTER_M
        if doubt_rad <= (LAST_RAD if ended else FAIR_RAD if far else SURE_RAD):
            # The filter is linear, so a trial first takes out most of the tilt.
            start = Tie(leg.fresh[0], to_site, FIRST_DOUBT, True).follow(leg.fresh, pairs)[0]
            to_site = start.matrix @ np.linalg.inv(leg.fresh[0].matrix)
            leg.tie, self.frame = Tie(leg.fresh[0], to_site, FIRST_DOUBT, True), "gnss"

    def _take_own_frame(self, leg: Leg) -> None:
        pairs = self._pairs(leg)
        to_site = first_guess(pairs)[0] if pairs else np.eye(4)
        leg.tie, leg.on_gnss = Tie(leg.fresh[0], to_site, RESUMED_DOUBT, False), False
        self.frame = "position" if pairs else "own"

    def _settled(self, leg: Leg) -> list[Pose]:
        if leg.tie is None or not leg.fresh:
            return []
        poses = leg.tie.follow(leg.fresh, self._pairs(leg))
        leg.settled, leg.fresh = (leg.settled + leg.fresh)[-REMEMBERED_POSES:], []
        return poses

    def _give_up(self, final: bool) -> None:
        """Forget legs that have ended, and the fixes that no open leg can use."""
        self._legs = self._legs[-1:]
        if self._legs and (final or self.frame != "gnss"):
            self._legs[0].fresh = []
        since_s = self.waiting_since_s - 1
        self._sightings = [each for each in self._sightings if each.time_s > since_s]
