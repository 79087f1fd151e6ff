"""Trajectory files: delimited text, TUM and SBET."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....core.align.rigid import from_angles, from_heading
from ....core.beams import MAX_COORDINATE_M
from ....core.errors import InputError
from ...tables.columns import (
    HEADING,
    LATITUDE,
    LONGITUDE,
    PITCH,
    QUATERNION,
    ROLL,
    TIME,
    YAW,
    X,
    Y,
    Z,
)
from ...tables.stream import Head, Layout, read_columns, read_head
from ...tables.text import open_bytes, require_file
from ..contents import CutShortError
from ..coordinates.conversion import Conversion
from .clocks import tick_s
from .trajectory import Trajectory

MAX_POSES = 5_000_000
ROS = ("field.pose.position", "field.pose.pose.position", "field.transform.translation")
COLUMNS = (
    TIME.also("world time", "time of week", "tow", "utc time", "gps sow", "date time", "utc"),
    *(axis.also(*(field + axis.name for field in ROS)) for axis in (X, Y, Z)),
    *(LONGITUDE, LATITUDE, ROLL, PITCH, YAW, HEADING, *QUATERNION),
)
SBET_FIELDS = 17

Columns = dict[str, np.ndarray]


def is_sbet(path: Path) -> bool:
    require_file(path)
    with open_bytes(path, path.name) as file:
        start = file.read(8 * SBET_FIELDS)
    if len(start) < 8 * SBET_FIELDS:
        return False
    time_s, latitude, longitude = np.frombuffer(start)[:3]
    return bool(1e-6 < time_s < 1e10 and 1e-9 < abs(latitude) < 1.6 and abs(longitude) < 6.3)


def layouts(path: Path, named: str | None) -> list[Layout]:
    """The one way to read a text file whose columns are named; else the usual ways."""
    head = read_head(path, path.name, least_numbers=4)
    headings = named.split(",") if named else head.headings(COLUMNS)
    found = [head.layout(COLUMNS, names) for names in ([headings] if headings else _orders(head))]
    for layout in found:
        if not is_track(set(layout.places)):
            cause = f"time, x, y and z are not all among: {', '.join(headings)[:200]}"
            raise InputError(path.name, cause, "Name them, as in --trajectory-columns -,time,x,y,z")
    return found


def is_track(names: set[str]) -> bool:
    return {"time", "z"} <= names and ({"x", "y"} <= names or {"longitude", "latitude"} <= names)


def _orders(head: Head) -> Iterator[list[str]]:
    for skipped in (1, 0) if head.width > 4 and head.starts_with_index() else (0,):
        start, width = [""] * skipped, head.width - skipped
        if width == 8:
            yield [*start, "time", "x", "y", "z", "qx", "qy", "qz", "qw"]
        yield [*start, "time", "x", "y", "z"]
        yield [*start, "x", "y", "z", "time"]
        yield [*start, "time", "y", "x", "z"]
        if width >= 7:
            yield [*start, "time", "", "", "", "x", "y", "z"]


def read_track(path: Path, name: str, layout: Layout | None) -> Columns:
    """Finite rows in order of time, from SBET if there is no layout. Degrees become x and y."""
    blocks, count = [], 0
    for block in _sbet_blocks(path, name) if layout is None else read_columns(path, name, layout):
        blocks.append(block)
        _check_count(count := count + len(block["time"]), name)
    columns = {key: np.concatenate([b[key] for b in blocks]) for key in (blocks or [{}])[0]}
    if "x" not in columns or "y" not in columns:
        columns["x"], columns["y"] = (
            columns.get(key, np.empty(0)) for key in ("longitude", "latitude")
        )
    if count:
        sound = np.all([np.abs(columns[key]) < MAX_COORDINATE_M for key in "xyz"], axis=0)
        rows = np.flatnonzero(sound & (np.abs(columns["time"]) < 1e20))
        times = columns["time"][rows]
        times, order = np.unique(times * tick_s(times.max(initial=0)), return_index=True)
        if len(times) >= 2:
            return {key: values[rows[order]] for key, values in columns.items()} | {"time": times}
    raise InputError(name, "it holds fewer than two poses", "Export the whole trajectory")


def in_degrees(layout: Layout | None) -> bool:
    return layout is None or not {"x", "y"} <= set(layout.places)


def to_trajectory(columns: Columns, conversion: Conversion, offset_s: float) -> Trajectory:
    given = np.column_stack([columns[axis] for axis in "xyz"])
    positions = conversion.points(given)
    rotations = _rotations(columns, _turn_deg(given, positions, conversion))
    return Trajectory(columns["time"] + offset_s, positions, rotations)


def _turn_deg(given: np.ndarray, positions: np.ndarray, conversion: Conversion) -> np.ndarray:
    """The bearing of the file's north on the site's grid."""
    if conversion.source_crs is None:
        return np.zeros(len(given))
    with np.errstate(invalid="ignore"):
        north = conversion.points(given + [0, 1e-3, 0]) - positions
    return np.degrees(np.arctan2(north[:, 0], north[:, 1]))


def _rotations(columns: Columns, turn_deg: np.ndarray) -> np.ndarray | None:
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        if all(column.name in columns for column in QUATERNION):
            parts = np.column_stack([columns[column.name] for column in QUATERNION])
            lengths = np.sqrt((parts * parts).sum(axis=1, keepdims=True))
            return parts / lengths if np.median(np.abs(np.nan_to_num(lengths) - 1)) < 0.01 else None
        tilt = [columns.get(key, np.zeros(len(turn_deg))) for key in ("roll", "pitch")]
        if "heading" in columns:
            return from_heading(np.column_stack([*tilt, columns["heading"] + turn_deg]))
        if "yaw" in columns:
            return from_angles(np.column_stack([*tilt, columns["yaw"] - turn_deg]))
    return None


def _sbet_blocks(path: Path, name: str) -> Iterator[Columns]:
    record_bytes = 8 * SBET_FIELDS
    _check_count(path.stat().st_size // record_bytes, name)
    with open_bytes(path, name) as file:
        while data := file.read(100_000 * record_bytes):
            if len(data) % record_bytes:
                raise CutShortError(name, f"its last SBET record has under {record_bytes} bytes")
            rows = np.frombuffer(data, "<f8").reshape(-1, SBET_FIELDS)
            with np.errstate(invalid="ignore", over="ignore"):
                y, x, roll, pitch, platform, wander = np.degrees(rows[:, [1, 2, 7, 8, 9, 10]].T)
                attitude = {"roll": roll, "pitch": pitch, "heading": platform - wander}
            yield {"time": rows[:, 0].copy(), "x": x, "y": y, "z": rows[:, 3].copy(), **attitude}


def _check_count(count: int, name: str) -> None:
    if count > MAX_POSES:
        cause = f"it is over the limit of {MAX_POSES:,} poses"
        raise InputError(name, cause, "Export it at a lower rate, or in parts")
