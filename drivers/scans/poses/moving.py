"""Settle how a trajectory fits a scan, and follow it."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.beams import Beams
from ....core.errors import InputError
from ...tables.stream import Layout
from ...tables.text import Warn
from ..coordinates.conversion import Conversion
from ..probe import Probe
from ..recipe import mapping, numbers, unreadable
from ..source import ScanOptions, ScanSource
from . import clocks, tracks
from .trajectory import Trajectory

MAX_RANGE_M = 10_000.0
"""Aircraft scan from kilometres up."""
SURE_RANGE_M = 100.0
OWN_FRAME_REACH_M = 500.0
WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Fit:
    """One way to read a trajectory, and the points that it was tried on."""

    layout: Layout | None
    conversion: Conversion
    offset_s: float
    track: Trajectory
    points: Beams

    def range_m(self, shift_s: float = 0.0) -> float:
        """The median range of the points that have a pose."""
        assert self.points.time_s is not None
        origins = self.track.at(self.points.time_s - shift_s)
        ranges_m = np.hypot.reduce(self.points.ends - origins, axis=1)
        posed = ranges_m[np.isfinite(ranges_m)]
        return float(np.median(posed)) if len(posed) else np.inf


def settle_trajectory(
    probe: Probe, path: Path, options: ScanOptions, crs: str | None, warn: Warn
) -> tuple[dict[str, Any], str | None]:
    """The recipe's step, and the CRS that it leads to."""
    if not probe.contents.has_times:
        remedy = "Export them with GPS time; in a text file, name that column with --columns"
        raise InputError(probe.name, "its points have no times to look up a trajectory by", remedy)
    fit = _best_fit(probe, path, options, crs)
    if own_frame := _in_scanner_frame(probe, fit, options):
        fit = _with_attitude(fit, path, options, warn)
    else:
        _check_ranges(probe, fit, path, options, warn)
    step = {
        "layout": fit.layout and asdict(fit.layout),
        "convert": fit.conversion.to_json(),
        "offset_s": fit.offset_s,
        "max_gap_s": fit.track.max_gap_s,
        "frame": "scanner" if own_frame else "world",
    }
    return step, crs or fit.conversion.target_crs


def follow(chunks: Iterable[Beams], source: ScanSource, warn: Warn) -> Iterator[Beams]:
    track, own_frame = _stored(source)
    unposed, times_s = 0, []
    for beams in chunks:
        if beams.time_s is None:
            raise unreadable(source.name)
        times_s += clocks.span_of(beams.time_s) or ()
        placed = track.place(beams) if own_frame else replace(beams, origins=track.at(beams.time_s))
        unposed += int(np.isnan(np.asarray(placed.origins)[:, 0]).sum())
        yield placed
    if unposed and times_s:
        span = (min(times_s), max(times_s))
        covered = track.span_s[0] <= span[0] and span[1] <= track.span_s[1]
        why = f"The trajectory has a gap of over {track.max_gap_s:g} s."
        if not covered:
            why = f"They span {clocks.in_words(span)}, the trajectory"
            why += f" {clocks.in_words(track.span_s)}.{clocks.leap_hint(track.span_s, span)}"
        warn(f"{source.name}: {unposed:,} points have no pose and were skipped. {why}")


def _stored(source: ScanSource) -> tuple[Trajectory, bool]:
    name, step = source.name, mapping(source.recipe["trajectory"], source.name)
    layout = step.get("layout") and Layout.from_json(step["layout"], name, needs=("time", "z"))
    if "trajectory" not in source.sidecars or (layout and not tracks.is_track(set(layout.places))):
        raise unreadable(name)
    offset_s, max_gap_s = numbers([step.get("offset_s"), step.get("max_gap_s")], (2,), name)
    columns = tracks.read_track(
        source.sidecars["trajectory"], f"{name}'s trajectory", layout or None
    )
    track = tracks.to_trajectory(columns, Conversion.from_json(step.get("convert"), name), offset_s)
    own_frame = step.get("frame") == "scanner"
    if own_frame and track.rotations is None:
        raise unreadable(name)
    return replace(track, max_gap_s=float(max_gap_s)), own_frame


def _best_fit(probe: Probe, path: Path, options: ScanOptions, crs: str | None) -> Fit:
    """The likeliest reading that meets the points in time and, unless a later one is far better,
    in space."""
    fits, errors = [], []
    for layout in (
        [None] if tracks.is_sbet(path) else tracks.layouts(path, options.trajectory_columns)
    ):
        try:
            fits += _fits(probe, path, layout, options, crs)
        except InputError as error:
            errors.append(error)
        if fits and (
            fits[0].range_m() < SURE_RANGE_M or _may_be_own_frame(probe, fits[0], options)
        ):
            return fits[0]
    if not fits:
        raise errors[0]
    least_m = min(fit.range_m() for fit in fits)
    return next(fit for fit in fits if fit.range_m() <= 2 * least_m)


def _fits(
    probe: Probe, path: Path, layout: Layout | None, options: ScanOptions, crs: str | None
) -> list[Fit]:
    columns = tracks.read_track(path, path.name, layout)
    offset_s, points = _meet(probe, path, columns["time"], options.time_offset_s or 0.0)
    conversions = [Conversion(), probe.conversion] if probe.conversion else [Conversion()]
    if tracks.in_degrees(layout):
        conversions = [_from_degrees(columns, path, crs)]
    fits = []
    for conversion in conversions:
        track = tracks.to_trajectory(columns, conversion, offset_s)
        track = replace(track, max_gap_s=track.usual_gap_s())
        fits.append(Fit(layout, conversion, offset_s, track, points))
    return fits


def _from_degrees(columns: tracks.Columns, path: Path, crs: str | None) -> Conversion:
    from ...geo.crs import from_degrees, utm_zone

    middle = np.array([np.median(columns["x"]), np.median(columns["y"])])
    crs = crs or utm_zone(*middle)
    from_degrees(middle, crs, path.name)  # refuses a place that the CRS is not for
    return Conversion(source_crs=WGS84, target_crs=crs)


def _meet(probe: Probe, path: Path, times_s: np.ndarray, given_s: float) -> tuple[float, Beams]:
    """The whole offset, and some points of the time that it makes the two share."""
    track = (float(times_s[0]) + given_s, float(times_s[-1]) + given_s)
    span = None
    for look in ("start", "spread"):  # the second reads the whole file
        points: Beams = getattr(probe, look)
        span = clocks.span_of(points.time_s)
        if span and (offset_s := clocks.find_offset_s(track, span)) is not None:
            return offset_s + given_s, points
    if span is None:
        raise InputError(probe.name, "its times are not finite", "Export it with GPS time")
    cause = (
        f"its points span {clocks.in_words(span)} and {path.name} {clocks.in_words(track)},"
        " so they share no time"
    )
    remedy = "Check that they belong together, or shift the trajectory with --time-offset SECONDS."
    raise InputError(probe.name, cause, remedy + clocks.leap_hint(track, span))


def _may_be_own_frame(probe: Probe, fit: Fit, options: ScanOptions) -> bool:
    if options.frame or not probe.contents.placed:
        return options.frame != "world"
    return fit.track.rotations is not None and _from_zero_m(probe.start) < OWN_FRAME_REACH_M


def _in_scanner_frame(probe: Probe, fit: Fit, options: ScanOptions) -> bool:
    """Placed points travel with the scanner; points in its frame stay around zero."""
    if not _may_be_own_frame(probe, fit, options):
        return False
    if options.frame or not probe.contents.placed or fit.range_m() > 2 * OWN_FRAME_REACH_M:
        return True
    own_m, placed_m = _from_zero_m(probe.spread), replace(fit, points=probe.spread).range_m()
    if max(own_m, placed_m) < 1.02 * min(own_m, placed_m):
        cause = "its points could be in the scanner's frame, or placed already"
        raise InputError(probe.name, cause, "Say which with --frame scanner or --frame world")
    return own_m < placed_m


def _from_zero_m(points: Beams) -> float:
    return float(np.median(np.linalg.norm(points.ends, axis=1)))


def _with_attitude(fit: Fit, path: Path, options: ScanOptions, warn: Warn) -> Fit:
    """Navigation systems also call a heading "yaw": the way of travel tells which is meant."""
    if fit.track.rotations is None:
        cause = "it has no attitude, which points in the scanner's frame need"
        remedy = "Add roll, pitch and heading or qx, qy, qz and qw, or see --trajectory-columns"
        raise InputError(path.name, cause, remedy)
    places = fit.layout.places if fit.layout else {}
    if (
        not fit.layout
        or options.trajectory_columns
        or {"yaw"} != {"yaw", "heading", "qw"} & {*places}
    ):
        return fit
    yaws = np.radians(tracks.read_track(path, path.name, fit.layout)["yaw"][:-1])
    yaws[~np.isfinite(yaws)] = np.nan
    east, north, _ = np.diff(fit.track.positions, axis=0).T
    as_yaw = np.nansum(east * np.cos(yaws) + north * np.sin(yaws))
    if np.nansum(east * np.sin(yaws) + north * np.cos(yaws)) <= max(as_yaw, 0) * 1.001 + 0.1:
        return fit
    warn(f"{path.name}: its yaw was read as a heading, clockwise from north, as the track runs so.")
    return replace(fit, layout=fit.layout.renamed({"yaw": "heading"}))


def _check_ranges(probe: Probe, fit: Fit, path: Path, options: ScanOptions, warn: Warn) -> None:
    range_m = fit.range_m()
    if np.isinf(range_m):
        range_m = (fit := replace(fit, points=probe.spread)).range_m()
    if np.isinf(range_m):
        cause = f"its points all fall in gaps of {path.name}"
        raise InputError(probe.name, cause, "Check that they belong together")
    if range_m > MAX_RANGE_M:
        cause = f"{path.name} runs {range_m / 1000:,.1f} km from its points"
        remedy = "Check that both are in the same coordinates; see --trajectory-columns and --frame"
        raise InputError(probe.name, cause, remedy)
    for shift_s in (clocks.LEAP_S, -clocks.LEAP_S):
        if fit.range_m(shift_s) < 0.6 * range_m:
            total_s = (options.time_offset_s or 0.0) + shift_s
            warn(
                f"{probe.name}: the trajectory fits the points much better {clocks.LEAP_S} s off,"
                f" as GPS time is from UTC. If that is the cause, give --time-offset {total_s:g}."
            )
