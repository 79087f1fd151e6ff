"""Clouds as delimited text, with or without a header."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from .....core.beams import Beams
from .....core.errors import InputError
from ....tables.columns import LATITUDE, LONGITUDE
from ....tables.stream import Head, Layout, read_columns, read_head
from ....tables.text import Warn
from ...contents import Contents, Georeference
from ...source import ScanOptions, ScanSource
from .. import records

COLUMNS = (*records.COLUMNS, LONGITUDE, LATITUDE)
AS_PLAN = {"longitude": "x", "latitude": "y"}


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    head = read_head(path, path.name)
    headings = options.columns.split(",") if options.columns else head.headings(COLUMNS)
    layout = head.layout(COLUMNS, headings or _guess(head, warn))
    degrees = not {"x", "y"} <= set(layout.places) and set(AS_PLAN) <= set(layout.places)
    layout = layout.renamed(AS_PLAN) if degrees else layout.without(*AS_PLAN)
    if absent := [axis for axis in "xyz" if axis not in layout.places]:
        cause = f"no column for {', '.join(absent)} among: {', '.join(headings)[:200]}"
        raise InputError(path.name, cause, "Name them in order, such as --columns -,x,y,z")
    if options.units:  # they replace the headings' units
        lengths = [key for key in layout.factors if key[-1] in "xyz" and not degrees]
        layout = replace(layout, factors=layout.factors | dict.fromkeys(lengths, 1.0))
    contents = Contents(
        layout=asdict(layout),
        has_origins=records.has_origins(layout.places),
        has_times="time" in layout.places,
        georeference=Georeference("EPSG:4326" if degrees else None),
    )
    return [contents]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    layout = Layout.from_json(source.recipe["layout"], source.name, needs=("x", "y", "z"))
    return map(records.to_beams, read_columns(source.path, source.name, layout))


def _guess(head: Head, warn: Warn) -> list[str]:
    if head.width > 3 and head.starts_with_index():
        warn(f"{head.name}: column 1 was taken to number the points; if not, give --columns x,y,z.")
        return ["", "x", "y", "z"]
    if head.has_unknown_header():
        found = ", ".join(head.above[-1][1])[:100]
        warn(f"{head.name}: x, y and z were taken from the first three of: {found}. See --columns.")
    return ["x", "y", "z"]
