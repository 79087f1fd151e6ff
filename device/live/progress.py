"""What the mapper has made of a run so far: its track, its figures and its gaps."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

MAX_TRACK_POINTS = 2000
STATION_EVERY_M = 10.0
MAX_FIX_AGE_S = 2.0
JOINED_WITHIN_S = 1.0
MAX_NOTES = 5

Point = dict[str, Any]


@dataclass
class Progress:
    done: int = 0
    """The last segment that is in the site or set aside."""
    resume: dict[str, Any] | None = None
    """How to take up tracking again from that segment."""
    mapped_until_s: float | None = None
    first_in_site: bool = False
    """The site had no scans, so this run may give it its frame."""
    tracking: str = "waiting"
    waiting_for: str | None = None
    finished: bool = False
    unplaced: int = 0
    notes: list[str] = field(default_factory=list)
    distance_m: float = 0.0
    spacing_m: float = 1.0
    track: list[Point] = field(default_factory=list)
    stations: list[Point] = field(default_factory=list)
    """Where coverage and the green space ratio are to be measured."""
    gaps: list[Point] = field(default_factory=list)
    """Reasons and spans of time."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Progress":
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes = [*self.notes, text][-MAX_NOTES:]

    def add_gap(self, reason: str, first_s: float, last_s: float) -> None:
        for gap in self.gaps[-2:]:
            if gap["reason"] == reason and first_s - gap["last_s"] < JOINED_WITHIN_S:
                gap["last_s"] = last_s
                return
        self.gaps.append({"reason": reason, "first_s": first_s, "last_s": last_s})

    def extend(self, poses: Sequence[Sequence[float]], fixes: list[tuple[float, str]]) -> None:
        """Add rows of time, x, y and z, with the quality of the fix before each."""
        for time_s, x, y, z, *_ in poses:
            last = self.track[-1] if self.track else None
            step_m = math.dist((x, y), (last["x"], last["y"])) if last else 0.0
            if last and (step_m < self.spacing_m or time_s <= last["time_s"]):
                continue
            self.distance_m = round(self.distance_m + step_m, 2)
            place = {"x": round(x, 2), "y": round(y, 2), "distance_m": self.distance_m}
            fix = _quality(fixes, time_s)
            self.track.append({**place, "z": round(z, 2), "time_s": round(time_s, 2), "fix": fix})
            since_m = (
                self.distance_m - self.stations[-1]["distance_m"] if self.stations else math.inf
            )
            if since_m >= STATION_EVERY_M:
                self.stations.append(place)
        if len(self.track) > MAX_TRACK_POINTS:
            self.track, self.spacing_m = self.track[::-2][::-1], 2 * self.spacing_m


def _quality(fixes: list[tuple[float, str]], time_s: float) -> str:
    after = bisect_right(fixes, (time_s, "~"))
    near = [
        fix
        for when_s, fix in fixes[max(after - 1, 0) :][:2]
        if abs(when_s - time_s) < MAX_FIX_AGE_S
    ]
    return near[0] if near else "none"
