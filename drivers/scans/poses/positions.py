"""Tripod stations: tables of positions, and 4x4 matrices."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from ....core.align.rigid import from_angles, is_rigid, pose_of
from ....core.errors import InputError
from ...geo.places import POINT, points_of
from ...tables.columns import HEADING, PITCH, QUATERNION, ROLL, YAW, Column, plain
from ...tables.numbers import is_number, to_number
from ...tables.table import Table, read_table
from ...tables.text import Warn, ignore, read_text
from ..formats.registry import FORMATS, PACKED_ENDINGS

MAX_STATIONS = 10_000
MAX_MATRIX_BYTES = 8192
MATRIX_ENDINGS = (".dat", ".txt", ".mat", ".matrix", ".sop", ".pose", ".xf")
NAME = Column(
    "file",
    ("filename", "scan", "scan name", "scan file", "name", "scanpos", "scan position", "station")
    + (
        "scanPosName",
        "station name",
        "setup",
        "reading",
        "cloud",
        "path",
        "scan id",
        "station id",
        "id",
    ),
)
CELLS = [
    Column(f"m{row}{column}", [f"{p}{row}{column}" for p in ("gT", "T", "r")], required=False)
    for row in range(5)
    for column in range(5)
]
SCAN_ENDINGS = {e for f in FORMATS.values() for e in f.endings} | {*PACKED_ENDINGS, ".rxp", ".rdbx"}


@dataclass(frozen=True)
class Station:
    pose: np.ndarray
    turned: bool
    """The source gives an attitude, not only a position."""
    crs: str | None = None
    """Set if it was in degrees, and so has chosen a CRS."""


def find_station(path: Path, names: list[str], crs: str | None, warn: Warn) -> Station | None:
    """From a table, a matrix file or a folder of these, by the first name that it knows."""
    if path.is_dir():
        found = next(filter(None, (matrix_named(path, name) for name in names)), None)
        return found and Station(_checked(_sixteen(found), found), True)
    if (matrix := _sixteen(path)) is not None:
        return Station(_checked(matrix, path), True)
    columns = [NAME, *POINT, ROLL, PITCH, YAW, HEADING, *QUATERNION, *CELLS]
    table = read_table(path, columns, MAX_STATIONS, warn)
    row = next((r for name in names if (r := _row_of(table, name)) is not None), None)
    return None if row is None else _station(table.only(row), crs)


def matrix_named(folder: Path, name: str) -> Path | None:
    """The file of 16 numbers in the folder that has the scan's name."""
    files = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in MATRIX_ENDINGS]
    for places in _fitting([path.stem for path in files], name):
        for path in (files[place] for place in places):
            if path.name != name and is_matrix(path):
                return path
    return None


def is_matrix(path: Path) -> bool:
    matrix = _sixteen(path)
    return matrix is not None and any((m[3] == [0, 0, 0, 1]).all() for m in (matrix, matrix.T))


def stem_of(name: str) -> str:
    """Without folders, case and endings such as ".laz" or ".xyz.gz"."""
    path = PureWindowsPath(unicodedata.normalize("NFC", name).strip().casefold())
    while path.suffix in SCAN_ENDINGS:
        path = PureWindowsPath(path.stem)
    return path.name


def _sixteen(path: Path) -> np.ndarray | None:
    if not path.is_file() or path.stat().st_size > MAX_MATRIX_BYTES:
        return None
    try:
        lines = read_text(path, MAX_MATRIX_BYTES, ignore).split("\n")
    except InputError:
        return None
    text = " ".join(line for line in lines if not line.lstrip().startswith(("#", "//", "%")))
    for separators in (r'[\s;,\[\]"]+', r'[\s;\[\]"]+'):  # the second allows decimal commas
        words = [word for word in re.split(separators, text) if word]
        if len(words) == 16 and all(map(is_number, words)):
            try:
                return np.reshape(
                    [to_number(word.replace(",", "."), ".") for word in words], (4, 4)
                )
            except ValueError:
                return None
    return None


def _checked(matrix: np.ndarray | None, subject: object) -> np.ndarray:
    """The translation may be in the last column or, as in PTX, in the last row."""
    for pose in () if matrix is None else (matrix, matrix.T):
        if is_rigid(pose):
            return pose
    cause = "the matrix is not a rotation with a translation"
    raise InputError(subject, cause, "Export it again, without scale and with all its decimals")


def _row_of(table: Table, name: str) -> int | None:
    for rows in _fitting(table.texts("file"), name):
        if len({tuple(table.rows[row][1]) for row in rows}) > 1:
            cause = f"lines {table.line(rows[0])} and {table.line(rows[-1])} both fit {name}"
            raise InputError(table.name, cause, "Give each scan one row, with its file's name")
        if rows:
            return rows[0]
    return None


def _fitting(entries: list[str], name: str) -> Iterator[list[int]]:
    """The places of the entries that fit the scan's name, by ever looser rules."""
    stem, stems = stem_of(name), list(enumerate(map(stem_of, entries)))
    yield [place for place, entry in enumerate(entries) if entry.casefold() == name.casefold()]
    yield [place for place, other in stems if other == stem]
    yield [place for place, other in stems if plain(stem) and _loose(other) == _loose(stem)]
    inside = [(place, other) for place, other in stems if other[:1].isalpha() and other in stem]
    numbered = [(place, other) for place, other in inside if other[-1].isdigit()]
    yield [place for place, other in numbered if re.search(_as_word(other), stem)]


def _loose(stem: str) -> list[str]:
    """ "Scan Pos 007" and "scanpos_7" are one name; "1_12" and "11_2" are two."""
    return [
        part.lstrip("0") if part.isdigit() else plain(part) for part in re.split(r"(\d+)", stem)
    ]


def _as_word(stem: str) -> str:
    """As in RiSCAN's "ScanPos001 - SINGLESCANS - 200101_120000", but not "station1_2"."""
    return rf"(^|[\W_]){re.escape(stem)}($| - |[\W_]+(?=[^\W\d_]|\d{{6}}))"


def _station(row: Table, crs: str | None) -> Station:
    for first in (0, 1):
        cells = [f"m{i + first}{j + first}" for i in range(3) for j in range(4)]
        if all(cell in row for cell in cells):
            matrix = np.vstack([row.filled(*cells).reshape(3, 4), [0, 0, 0, 1]])
            return Station(_checked(matrix, f"{row.name}, line {row.line(0)}"), True)
    chosen = None
    if crs is None and "x" not in row and "longitude" in row and "latitude" in row:
        from ...geo.crs import utm_zone

        crs = chosen = utm_zone(*row.filled("longitude", "latitude")[0])
    row.filled("z")
    turn = _attitude(row)
    return Station(pose_of(points_of(row, "", crs)[0], turn), turn is not None, chosen)


def _attitude(row: Table) -> np.ndarray | None:
    parts = row.stack(*(column.name for column in QUATERNION))[0]
    if np.isfinite(parts).all():
        if abs(np.hypot.reduce(parts) - 1) > 0.01:
            cause = f"line {row.line(0)}: the quaternion's length is not 1"
            raise InputError(row.name, cause, "Check the columns qx, qy, qz and qw")
        return parts
    roll, pitch, yaw, heading = row.stack("roll", "pitch", "yaw", "heading")[0]
    angles_deg = np.array([roll, pitch, 90 - heading if np.isnan(yaw) else yaw])
    return None if np.isnan(angles_deg[2]) else from_angles(np.nan_to_num(angles_deg))
