"""Clouds as delimited text, with or without a header."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ....core.beams import Beams
from ...tables.columns import TIME, X, Y, Z
from ...tables.stream import Layout, read_columns, read_head
from ...tables.text import Warn
from ..contents import Contents
from ..source import ScanOptions, ScanSource

COLUMNS = (X, Y, Z, TIME)


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    head = read_head(path, path.name)
    layout = head.layout(COLUMNS, head.headings(COLUMNS) or ["x", "y", "z"])
    return [Contents(layout=asdict(layout), has_times="time" in layout.places)]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    for block in read_columns(source.path, source.name, Layout(**source.recipe["layout"])):
        yield Beams(np.column_stack([block[axis] for axis in "xyz"]), time_s=block.get("time"))
