"""The time bases of points and trajectories."""

import numpy as np

WEEK_S = 604_800
LEAP_S = 18
GPS_EPOCH_IN_UNIX_S = 315_964_800
# What takes each base to GPS seconds: LAS's adjusted time, GPS time itself, and Unix time in UTC.
TO_GPS_S = (1_000_000_000, 0, LEAP_S - GPS_EPOCH_IN_UNIX_S)

Span = tuple[float, float]


def tick_s(time: float) -> float:
    """Seconds a unit: times since 1970 or 1980 also come in milli-, micro- and nanoseconds."""
    return next((10.0**-power for power in (9, 6, 3) if time > 10 ** (8 + power)), 1.0)


def shared_s(first: Span, second: Span) -> float:
    """How long both last; negative if they lie apart."""
    return min(first[1], second[1]) - max(first[0], second[0])


def find_offset_s(track: Span, points: Span) -> float | None:
    """What to add to the trajectory's times for them to meet the points', if anything will."""
    offsets = [ours - theirs for ours in TO_GPS_S for theirs in TO_GPS_S]
    if _of_week(track) and not _of_week(points):
        offsets = _week_starts(points[0])
    elif _of_week(points) and not _of_week(track):
        offsets = [-start for start in _week_starts(track[0])]
    meeting = (o for o in (0, *offsets) if shared_s((track[0] + o, track[1] + o), points) >= 0)
    return next(map(float, meeting), None)


def span_of(times_s: np.ndarray | None) -> Span | None:
    if times_s is None or not (finite := np.isfinite(times_s)).any():
        return None
    return float(times_s[finite].min()), float(times_s[finite].max())


def in_words(span: Span) -> str:
    return f"{span[0]:.2f} to {span[1]:.2f} s"


def leap_hint(track: Span, points: Span) -> str:
    """A sentence, if a shift by the leap seconds would let the trajectory cover the points."""
    for shift_s in (LEAP_S, -LEAP_S):
        if track[0] + shift_s - 1 <= points[0] and points[1] <= track[1] + shift_s + 1:
            return f" If one is in GPS time and one in UTC, give --time-offset {shift_s}."
    return ""


def _of_week(span: Span) -> bool:
    return span[0] >= 0 and span[0] <= WEEK_S


def _week_starts(time_s: float) -> list[float]:
    """When the GPS week began, in each base that this time could be in."""
    unix = time_s > 1.5e9  # as GPS time this would be after 2027
    bases = TO_GPS_S[:1] if time_s < 8e8 else TO_GPS_S[:0:-1] if unix else TO_GPS_S[1:]
    return [(time_s + base) // WEEK_S * WEEK_S - base for base in bases]
