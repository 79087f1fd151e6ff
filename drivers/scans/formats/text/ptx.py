"""Leica PTX: gridded scans, each after ten lines with its size and pose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .....core.align.rigid import is_rigid, move
from .....core.beams import Beams
from .....core.errors import InputError
from ....tables.numbers import to_number
from ....tables.stream import Layout, Lines, parse_lines
from ....tables.text import PADDING, Warn, is_packed
from ...contents import MAX_SCANS_A_FILE, Contents, CutShortError, damaged, require_count
from ...recipe import whole_number
from ...source import ScanOptions, ScanSource
from ..grid import Grid, GridFit, grid_beams

HEADER_WIDTHS = (1, 1, 3, 3, 3, 3, 4, 4, 4, 4)
LEAST_CELL_BYTES = len("0 0 0\n")
CELLS = Layout(" ", ".", 1, {"x": 0, "y": 1, "z": 2}, dict.fromkeys("xyz", 1.0))


@dataclass(frozen=True)
class Block:
    first_line: int
    columns: int
    rows: int
    pose: np.ndarray
    station: np.ndarray


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    found, lines = [], Lines(path, path.name)
    while lines.skip_empty():
        block = _header(lines)
        count = block.columns * block.rows
        if len(found) == MAX_SCANS_A_FILE:
            raise InputError(path.name, f"it holds over {len(found):,} scans", "Export fewer")
        if not is_packed(path) and count > (size := path.stat().st_size) / LEAST_CELL_BYTES:
            require_count(path.name, count, count)
            raise CutShortError(path.name, f"{size:,} bytes cannot hold its {count:,} cells")
        if not is_rigid(block.pose):
            warn(f"{path.name}: the matrix at line {block.first_line + 6} stretches the scan.")
        layout = {"first_line": block.first_line, "grid": _grid(lines, block, options)}
        found.append(Contents(count, layout, has_origins=True, station=block.station))
    return found


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    layout = source.recipe["layout"]
    grid = Grid.from_json(layout.get("grid"), source.name)
    lines = Lines(source.path, source.name, whole_number(layout.get("first_line"), source.name))
    block = _header(lines)
    for cells in _cells(lines, block):
        yield replace(move(grid_beams(*cells, grid)[0], block.pose), origins=block.station)


def _grid(lines: Lines, block: Block, options: ScanOptions) -> list[float] | None:
    count = block.columns * block.rows
    if options.points_only:
        require_count(lines.name, sum(len(part) for _, part in lines.take(count)), count)
        return None
    fit = GridFit()
    for cells in _cells(lines, block):
        fit.add(*cells)
    grid = fit.grid()
    return grid and grid.to_json()


def _header(lines: Lines) -> Block:
    first_line = lines.number
    texts = [text for _, part in lines.take(len(HEADER_WIDTHS)) for text in part]
    values = [
        _numbers(text, width, first_line + i, lines.name)
        for i, (text, width) in enumerate(zip(texts, HEADER_WIDTHS, strict=False))
    ]
    if len(values) < len(HEADER_WIDTHS):
        raise CutShortError(lines.name, f"it ends in the header at line {first_line}")
    [columns], [rows] = values[:2]
    if min(columns, rows) < 0 or columns % 1 or rows % 1 or max(columns, rows) > 1e12:
        raise damaged(lines.name, f"line {first_line} and the next are not counts of cells")
    pose = np.array(values[6:]).T
    # Some programs move the points themselves and state only the scanner's position.
    station = pose[:3, 3] if pose[:3, 3].any() else np.array(values[2])
    return Block(first_line, int(columns), int(rows), pose, station)


def _numbers(text: str, width: int, line: int, name: str) -> list[float]:
    try:
        values = [to_number(word.replace(",", "."), ".") for word in text.strip(PADDING).split()]
    except ValueError:
        values = []
    if len(values) != width or not np.isfinite(values).all():
        wanted = f"{width} numbers" if width > 1 else "a count"
        cause = f"line {line} of a PTX header should hold {wanted}, not {text[:60]!r}"
        raise InputError(name, cause, "Mend that line, or export the scan again")
    return values


def _cells(lines: Lines, block: Block) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Points in the scanner's frame, with their columns and rows."""
    count, done = block.columns * block.rows, 0
    for first, part in lines.take(count):
        layout = replace(CELLS, mark=",") if "," in part[0] + part[-1] else CELLS
        points = parse_lines(part, first, lines.name, layout)
        if len(points) < len(part):
            raise damaged(lines.name, f"lines {first} to {first + len(part) - 1} are not all cells")
        yield points, *np.divmod(np.arange(done, done + len(part)), block.rows)
        done += len(part)
    require_count(lines.name, done, count)
