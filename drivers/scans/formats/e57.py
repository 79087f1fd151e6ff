"""ASTM E57: several scans, each Cartesian or spherical, perhaps gridded, perhaps with a pose."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.align.rigid import move, pose_of
from ....core.beams import CHUNK_BEAMS, Beams
from ....core.errors import InputError, import_extra
from ...tables.text import Warn
from ..contents import (
    MAX_SCANS_A_FILE,
    Contents,
    CutShortError,
    Georeference,
    damaged,
    require_count,
)
from ..source import ScanOptions, ScanSource
from .grid import Grid, GridFit, grid_beams

CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState")
SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState")
CELL = ("columnIndex", "rowIndex")
OTHERS = ("timeStamp", "returnIndex", "returnCount")
START = struct.Struct("<16xQ")

Block = dict[str, np.ndarray]


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    with _open(path, path.name) as (library, file):
        root = file.root()
        scans = [root["data3D"][part] for part in range(_scan_count(root, path.name))]
        crs = _value(root, "coordinateMetadata", "").strip()
        claim = Georeference(crs or None)
        registered = any(scan.isDefined("pose") for scan in scans)
        found = []
        for scan in scans:
            fields, count = _fields(library, scan, path.name), scan["points"].childCount()
            require_count(path.name, count, count)
            gridded = set(CELL) <= set(fields)
            grid = gridded and not options.points_only and _grid(library, file, scan, path.name)
            # By the standard, no pose is the pose of zero; but many writers just leave it out.
            in_own_frame = registered or SPHERICAL[0] in fields or bool(grid)
            contents = Contents(
                count,
                {"grid": grid or None},
                label=str(_value(scan, "name", ""))[:100],
                has_origins=in_own_frame,
                placed=registered or not in_own_frame,
                station=_pose(scan, path.name)[:3, 3] if registered else None,
                has_times="timeStamp" in fields,
                georeference=claim,
            )
            found.append(contents)
    return found


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    grid = Grid.from_json(source.recipe["layout"].get("grid"), source.name)
    with _open(source.path, source.name) as (library, file):
        if not 0 <= source.part < _scan_count(file.root(), source.name):
            raise damaged(source.name, f"it has no scan {source.part + 1}")
        scan = file.root()["data3D"][source.part]
        pose = _pose(scan, source.name)
        start_s = _value(scan, "acquisitionStart/dateTimeValue", 0.0)
        for block in _blocks(library, file, scan, source.name):
            yield move(_beams(block, grid, start_s), pose)


@contextmanager
def _open(path: Path, name: str) -> Iterator[tuple[Any, Any]]:
    with path.open("rb") as raw:
        start = raw.read(START.size)
    if not b"ASTM-E57".startswith(start[:8]):
        raise InputError(name, "it does not start as an E57 file does", "Export it again")
    if len(start) < START.size:
        raise CutShortError(name, "it ends inside its header")
    [length], size = START.unpack(start), path.stat().st_size
    if not 0 < length <= size:
        raise CutShortError(name, f"it has {size:,} of the {length:,} bytes it announces")
    library = import_extra("pye57.libe57", "e57", name)
    try:
        file = library.ImageFile(str(path), "r")
        try:
            yield library, file
        finally:
            file.close()
    except (library.E57Exception, UnicodeError, AttributeError, TypeError) as error:
        raise damaged(name, str(error).strip().partition("\n")[0]) from error


def _scan_count(root: Any, name: str) -> int:
    count = len(root["data3D"]) if root.isDefined("data3D") else 0
    if count > MAX_SCANS_A_FILE:
        raise InputError(name, f"it holds over {MAX_SCANS_A_FILE:,} scans", "Export fewer")
    return count


def _value(node: Any, path: str, default: Any) -> Any:
    for step in path.split("/"):
        if not node.isDefined(step):
            return default
        node = node[step]
    return node.scaledValue() if hasattr(node, "scaledValue") else node.value()


def _pose(scan: Any, name: str) -> np.ndarray:
    """By the names of the parts, which writers put in any order."""
    position = np.array([_value(scan, f"pose/translation/{axis}", 0.0) for axis in "xyz"], float)
    turn = np.array([_value(scan, f"pose/rotation/{axis}", 0.0) for axis in "xyzw"], float)
    if not np.isfinite([*position, *turn]).all():
        raise damaged(name, "a scan's pose is not finite")
    return pose_of(position, turn if turn.any() else None)


def _fields(library: Any, scan: Any, name: str) -> list[str]:
    prototype = library.StructureNode(scan["points"].prototype())
    for system in (CARTESIAN, SPHERICAL):
        if all(map(prototype.isDefined, system[:3])):
            return [field for field in (*system, *CELL, *OTHERS) if prototype.isDefined(field)]
    raise InputError(name, "a scan has no coordinates", "Export it again")


def _blocks(library: Any, file: Any, scan: Any, name: str) -> Iterator[Block]:
    """Columns in buffers that the next block overwrites."""
    count, found = scan["points"].childCount(), 0
    if not (size := min(count, CHUNK_BEAMS)):
        return
    columns = {field: np.empty(size) for field in _fields(library, scan, name)}
    buffers = library.VectorSourceDestBuffer()
    for field, column in columns.items():
        buffers.append(library.SourceDestBuffer(file, field, column, size, True, True))
    reader = scan["points"].reader(buffers)
    try:
        while found < count and (filled := reader.read()):
            found += filled
            yield {field: column[:filled] for field, column in columns.items()}
    finally:
        reader.close()
    require_count(name, found, count)


def _points(block: Block) -> np.ndarray:
    """In the scanner's frame; zero where the file has no valid range."""
    system = CARTESIAN if CARTESIAN[0] in block else SPHERICAL
    a, b, c = (block[field] for field in system[:3])
    if system is SPHERICAL:
        with np.errstate(invalid="ignore"):
            a, b, c = a * np.cos(c) * np.cos(b), a * np.cos(c) * np.sin(b), a * np.sin(c)
    points = np.column_stack([a, b, c])
    if system[3] in block:
        points[block[system[3]] != 0] = 0
    return points


def _grid(library: Any, file: Any, scan: Any, name: str) -> list[float] | None:
    fit = GridFit()
    for block in _blocks(library, file, scan, name):
        fit.add(_points(block), block[CELL[0]], block[CELL[1]])
    grid = fit.grid()
    return grid and grid.to_json()


def _beams(block: Block, grid: Grid | None, start_s: float) -> Beams:
    points = _points(block)
    if all(field in block for field in CELL):
        beams, kept = grid_beams(points, block[CELL[0]], block[CELL[1]], grid)
    else:
        state = block.get(CARTESIAN[3], block.get(SPHERICAL[3], np.zeros(len(points))))
        beams = Beams(points[kept := state == 0], np.zeros(3))

    def small(field: str, plus: int) -> np.ndarray | None:
        return (block[field][kept] + plus).clip(0, 255).astype(np.uint8) if field in block else None

    return replace(
        beams,
        pulse_returns=small("returnCount", 0),
        return_number=small("returnIndex", 1),
        time_s=block["timeStamp"][kept] + start_s if "timeStamp" in block else None,
    )
