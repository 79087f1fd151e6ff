"""Read a planned scan as beams in site coordinates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.beams import Beams
from ..tables.columns import TIME, X, Y, Z
from ..tables.table import read_table
from ..tables.text import Warn, ignore
from .formats.registry import module_of
from .source import ScanSource


def read_beams(source: ScanSource, warn: Warn = ignore) -> Iterator[Beams]:
    path = source.sidecars.get("trajectory")
    track = path and read_table(path, [TIME, X, Y, Z]).stack("time", *"xyz")
    for beams in module_of(source.recipe["format"]).read(source, warn):
        if "origin" in source.recipe:
            beams = replace(beams, origins=np.array(source.recipe["origin"], float))
        elif track is not None:
            axes = [np.interp(beams.time_s, track[:, 0], v, np.nan, np.nan) for v in track.T[1:]]
            beams = replace(beams, origins=np.column_stack(axes))
        yield beams
