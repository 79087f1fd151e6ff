"""Leica PTS: blocks of points, each after a line with its count."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from .....core.beams import Beams
from ....tables.columns import X, Y, Z
from ....tables.stream import Layout, parse_lines, read_head
from ....tables.text import PADDING, Warn, line_blocks
from ...contents import Contents, require_count
from ...source import ScanOptions, ScanSource


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    head = read_head(path, path.name)
    counts = [int(cells[0]) for _, cells in head.above if _is_count(" ".join(cells))]
    require_count(path.name, sum(counts), sum(counts))
    return [Contents(sum(counts) or None, asdict(head.layout((X, Y, Z), ["x", "y", "z"])))]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    layout = Layout.from_json(source.recipe["layout"], source.name, needs=("x", "y", "z"))
    found = announced = 0
    for first, lines in line_blocks(source.path, source.name):
        for place in [i for i, line in enumerate(lines) if len(line) < 24 and _is_count(line)]:
            announced += int(lines[place].strip(PADDING))
            lines[place] = ""
        skipped = max(0, layout.first_line - first)
        ends = parse_lines(lines[skipped:], first + skipped, source.name, layout)
        found += len(ends)
        if len(ends):
            yield Beams(ends)
    require_count(source.name, found, announced)
    if found > announced > 0:
        warn(f"{source.name}: it announces {announced:,} points and holds {found:,}; all are kept.")


def _is_count(line: str) -> bool:
    return len(line) < 24 and line.strip(PADDING).isdecimal()
