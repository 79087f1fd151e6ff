"""Jobs that read a tile: to find its extent, and to cut off the edges that its neighbours need."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.beams import Beams, usable
from ...core.errors import InputError
from ...core.space import Box
from ...drivers.exports.las import writing_las
from ...drivers.scans.plan import plan_scans
from ...drivers.scans.read import read_beams
from ...drivers.scans.source import ScanOptions
from ...drivers.tables.text import Warn, ignore


def measure_tile(path: Path, options: ScanOptions) -> dict[str, Any]:
    """From the points themselves: headers can be wrong, and a bad tile is best found first."""
    warnings, corners, points = [], [], 0
    for beams in _chunks(path, options, warnings.append):
        corners += [beams.ends.min(axis=0), beams.ends.max(axis=0)]
        points += len(beams)
    if not points:
        raise InputError(path, "it holds no usable point", "Export it again")
    box, crs = Box.around(np.array(corners)), plan_scans(path, options, None, ignore)[0].crs
    bounds = [*box.low[:2].tolist(), *box.high[:2].tolist()]
    return {"points": points, "bounds": bounds, "crs": crs, "warnings": warnings}


def cut_edges(path: Path, options: ScanOptions, wanted: dict[Path, BaseGeometry]) -> None:
    """Write the tile's points within each outline to that outline's file."""
    with ExitStack() as files:
        writers = {
            out: files.enter_context(writing_las(out, np.array([*outline.bounds[:2], 0]), None))
            for out, outline in wanted.items()
        }
        for beams in _chunks(path, options, ignore):
            x, y = np.ascontiguousarray(beams.ends[:, :2].T)
            for out, outline in wanted.items():
                edge = beams[_within(outline, x, y)]
                classes = {} if edge.classes is None else {"classification": edge.classes}
                writers[out].write(edge, **classes)


def _within(outline: BaseGeometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    min_x, min_y, max_x, max_y = outline.bounds
    rows = np.flatnonzero((x >= min_x) & (x <= max_x) & (y >= min_y) & (y <= max_y))
    if outline.area >= 0.9 * outline.envelope.area:
        return rows
    shapely.prepare(outline)
    return rows[shapely.intersects_xy(outline, x[rows], y[rows])]


def _chunks(path: Path, options: ScanOptions, warn: Warn) -> Iterator[Beams]:
    for source in plan_scans(path, options, None, warn):
        yield from filter(len, map(usable, read_beams(source, warn)))
