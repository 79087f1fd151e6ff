"""Settle where a standing scanner was, and which frame its points are in."""

from typing import Any

import numpy as np

from ....core.align.rigid import pose_of
from ....core.errors import InputError, PoseNeededError
from ...tables.text import Warn
from ..probe import Probe
from ..source import ScanOptions
from .positions import Station, find_station, matrix_named

NEAR_M, FAR_M = 100.0, 500.0
"""No point within the first is odd; within the second, a mistake."""
LONGEST_RANGE_M = 10_000.0
ZERO = np.zeros(3)
CLEARLY_NEARER = 0.05
POSE_OPTIONS = (
    "Give --origin X,Y,Z, --positions FILE or --trajectory FILE; --align for a scan in its own"
    " frame; or --points-only for a cloud without poses"
)
CAPTURE_OPTIONS = (
    "Give --odometry or --trajectory FILE if it moved; --origin X,Y,Z, --positions FILE or --align"
    " if it stood still; or --points-only"
)


def settle_station(
    probe: Probe, options: ScanOptions, crs: str | None, alone: bool, warn: Warn
) -> tuple[dict[str, Any], str | None]:
    """The recipe's steps, and the CRS that they lead to."""
    contents = probe.contents
    own_poses = contents.has_origins and contents.placed
    if options.odometry and not (own_poses and contents.station is None):
        cause = "odometry needs the sweeps of a packet capture"
        raise InputError(probe.name, cause, "Give the pcap, or this cloud with --trajectory")
    if station := _given_station(probe, options, crs, alone, warn):
        return _place(probe, station, options, warn), station.crs or crs
    if own_poses:
        _check_own_station(probe, warn)
        return {}, crs
    if options.align:
        _check_distance(probe, ZERO, "Give --origin X,Y,Z in the file's own coordinates", warn)
        return {} if contents.has_origins else {"origin": ZERO.tolist()}, crs
    if options.positions:
        cause = f"{options.positions.name} gives no position for it"
        raise PoseNeededError(probe.name, cause, "Add a row with the scan's name, or use --align")
    moving = probe.source.recipe["format"] == "capture"
    remedy = CAPTURE_OPTIONS if moving else POSE_OPTIONS
    raise PoseNeededError(probe.name, "nothing says where the scanner stood", remedy)


def _given_station(
    probe: Probe, options: ScanOptions, crs: str | None, alone: bool, warn: Warn
) -> Station | None:
    path, contents = probe.source.path, probe.contents
    if options.origin is not None:
        if not alone:
            cause = "the file holds several scans, and --origin is one position"
            raise InputError(path.name, cause, "Leave it out, or give --positions by scan name")
        return Station(pose_of(np.array(options.origin, float)), turned=False)
    if options.positions:
        numbered = f"{path.stem}_{probe.source.part + 1}"
        names = [path.name, contents.label] if alone else [contents.label, numbered]
        return find_station(options.positions, list(filter(None, names)), crs, warn)
    has_pose = contents.has_origins and contents.placed
    if alone and not has_pose and (matrix := matrix_named(path.parent, path.name)):
        return find_station(matrix, [], crs, warn)
    return None


def _place(probe: Probe, station: Station, options: ScanOptions, warn: Warn) -> dict[str, Any]:
    position = station.pose[:3, 3]
    if _in_scanner_frame(probe, station, options, warn):
        _check_distance(probe, ZERO, "If its points are placed already, give --frame world", warn)
        if not probe.contents.placed:  # its beams start at the scanner already
            return {"pose": station.pose.tolist()}
        return {"pose": station.pose.tolist(), "origin": position.tolist()}
    if probe.conversion and probe.distance_m(position) > NEAR_M:
        position = min(position, probe.conversion.points(position), key=probe.distance_m)
    remedy = "Check the position, and that it is in the same coordinates as the points"
    if probe.distance_m(ZERO) < NEAR_M:
        remedy += "; for a scan in its own frame, add its yaw, --align or --frame scanner"
    _check_distance(probe, position, remedy, warn)
    if probe.contents.has_origins:
        warn(f"{probe.name}: the given position replaces the one in the file.")
    return {"origin": position.tolist()}


def _in_scanner_frame(probe: Probe, station: Station, options: ScanOptions, warn: Warn) -> bool:
    """RiSCAN and others export the same table whether or not they have applied it."""
    if options.frame or not probe.contents.placed:
        return options.frame != "world"
    position = station.pose[:3, 3]
    around_zero, around_station = (probe.distance_m(p) < FAR_M for p in (ZERO, position))
    if not around_zero or not (station.turned or options.align):
        return False
    if not around_station:
        return True
    # Points crowd around the place from which they were measured.
    from_zero, from_station = (_mean_log_range(probe, p) for p in (ZERO, position))
    if abs(from_zero - from_station) > CLEARLY_NEARER:
        return from_zero < from_station
    if station.turned and not np.allclose(station.pose, np.eye(4)):
        warn(f"{probe.name}: taken to be in the scanner's frame; if not, give --frame world.")
    return station.turned


def _mean_log_range(probe: Probe, origin: np.ndarray) -> float:
    return float(np.log(np.linalg.norm(probe.spread.ends - origin, axis=1) + 0.1).mean())


def _check_own_station(probe: Probe, warn: Warn) -> None:
    if (station := probe.contents.station) is None:
        return
    remedy = "Give the true position with --origin or --positions, or use --points-only"
    _check_distance(probe, probe.conversion.points(station), remedy, warn)
    if not station.any():
        warn(f"{probe.name}: the file puts the scanner at 0,0,0, as unregistered exports also do.")


def _check_distance(probe: Probe, origin: np.ndarray, remedy: str, warn: Warn) -> None:
    distance_m = probe.distance_m(origin)
    if NEAR_M < distance_m < LONGEST_RANGE_M:  # the file may just begin with its farthest points
        distance_m = min(distance_m, np.linalg.norm(probe.spread.ends - origin, axis=1).min())
    where = ",".join(f"{value:.10g}" for value in origin.round(2))
    apart = f"{distance_m / 1000:,.1f} km" if distance_m >= 1000 else f"{distance_m:.0f} m"
    if not distance_m < FAR_M:
        raise InputError(probe.name, f"the scanner at {where} is {apart} from its points", remedy)
    if distance_m > NEAR_M:
        warn(f"{probe.name}: the scanner at {where} is {apart} from its points.")
