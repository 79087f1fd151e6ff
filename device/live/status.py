"""A run as the page shows it."""

import statistics
from itertools import groupby
from typing import Any

from .progress import STATION_EVERY_M, Point, Progress

WORSE_PCT = 15.0  # a station is poor if this much less of its view is mapped than is usual
MIN_GAP_S = 0.5
REASONS = {
    "tracking_lost": "Tracking was lost",
    "packets_lost": "Packets were lost",
    "unmapped": "Much of the view is unmapped",
}
WAITING = {
    "fix": "The run is recorded, but needs a GNSS fix to be placed. Go where the sky is open.",
    "heading": "The run is recorded, and will be placed once GNSS shows a heading. Drive on.",
}


def describe(
    settings: dict[str, Any], counts: dict[str, Any], progress: Progress, along: list[Point]
) -> dict[str, Any]:
    first_s = counts.get("first_s") or settings.get("started_s") or 0.0
    mapped_s = max((progress.mapped_until_s or first_s) - first_s, 0.0)
    recorded_s = max((counts.get("last_s") or first_s) - first_s, mapped_s)
    return {
        "scanner": counts.get("scanner"),
        "recorded_s": round(recorded_s, 1),
        "mapped_s": round(mapped_s, 1),
        "backlog_s": 0.0 if progress.finished else round(recorded_s - mapped_s, 1),
        "packets": counts.get("packets", 0),
        "lost_packets": counts.get("lost_packets", 0),
        "distance_m": progress.distance_m,
        "tracking": progress.tracking,
        "started_utc": settings.get("started_utc"),
        "time_trusted": settings.get("time_trusted", False),
        "track": progress.track,
        "along": along,
        "redo": _redo(progress, along),
    }


def remarks(progress: Progress, number: int) -> list[str]:
    texts = [WAITING[progress.waiting_for]] if progress.waiting_for else []
    if progress.tracking == "lost" and not progress.finished:
        texts.append("Tracking is lost, and nothing goes into the map until it is found again.")
    if progress.unplaced:
        where = f"runs/{number:04}/unplaced"
        texts.append(f"{progress.unplaced} segments could not be placed. They are kept in {where}.")
    return texts + progress.notes


def _redo(progress: Progress, along: list[Point]) -> list[dict[str, Any]]:
    track, stretches = progress.track, []
    for gap in progress.gaps if track else ():
        if gap["last_s"] - gap["first_s"] >= MIN_GAP_S:
            points = _around(track, "time_s", gap["first_s"], gap["last_s"])
            stretches.append(_stretch(gap["reason"], points))
    known = [each for each in along if each["mapped_pct"] is not None]
    usual_pct = statistics.median(each["mapped_pct"] for each in known) if known else 0
    # The ends of a run are seen from one side only, and driving them again would not change that.
    for poor, group in groupby(
        known[1:-1], lambda each: each["mapped_pct"] < usual_pct - WORSE_PCT
    ):
        if poor:
            metres, half_m = [each["distance_m"] for each in group], STATION_EVERY_M / 2
            points = _around(track, "distance_m", metres[0] - half_m, metres[-1] + half_m)
            stretches.append(_stretch("unmapped", points))
    return sorted(stretches, key=lambda stretch: stretch["from_m"])


def _around(track: list[Point], key: str, low: float, high: float) -> list[Point]:
    """The points within the span, and one on each side."""
    first = max(sum(point[key] < low for point in track) - 1, 0)
    return track[first : sum(point[key] <= high for point in track) + 1]


def _stretch(reason: str, points: list[Point]) -> dict[str, Any]:
    from_m, to_m = points[0]["distance_m"], points[-1]["distance_m"]
    where = f"from {from_m:.0f} m to {to_m:.0f} m" if to_m > from_m else f"at {from_m:.0f} m"
    return {
        "reason": reason,
        "text": f"{REASONS[reason]} {where}.",
        "from_m": from_m,
        "to_m": to_m,
        "path": [[point["x"], point["y"]] for point in points],
    }
