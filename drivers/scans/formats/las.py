"""LAS 1.0 to 1.4, LAZ and COPC."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import laspy
import lazrs
import numpy as np

from ....core.beams import CHUNK_BEAMS, Beams
from ....core.errors import InputError
from ...tables.text import Warn
from ..contents import Contents, Georeference
from ..source import ScanOptions, ScanSource

DAMAGE = (laspy.LaspyException, lazrs.LazrsError, ValueError, EOFError, struct.error)


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    with _open(path, path.name) as reader:
        header = reader.header
    contents = Contents(
        point_count=header.point_count,
        centre=(header.mins + header.maxs) / 2,
        has_times="gps_time" in header.point_format.dimension_names,
        georeference=Georeference(),
    )
    return [contents]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    count = 0
    with _open(source.path, source.name) as reader:
        for points in reader.chunk_iterator(CHUNK_BEAMS):
            count += len(points)
            yield _beams(points)
        if count != reader.header.point_count:
            cause = f"cut short: {count:,} of {reader.header.point_count:,} points are there"
            raise InputError(source.name, cause, "Copy it again")


@contextmanager
def _open(path: Path, name: str) -> Iterator[laspy.LasReader]:
    try:
        with laspy.open(path) as reader:
            yield reader
    except DAMAGE as error:
        cause = f"the LAS data is damaged or cut short ({error})"
        raise InputError(name, cause, "Copy or export it again") from error


def _beams(points: Any) -> Beams:
    ends = np.empty((len(points), 3))
    for axis, name in enumerate("XYZ"):
        np.multiply(points.array[name], points.scales[axis], out=ends[:, axis])
        ends[:, axis] += points.offsets[axis]
    names = {name.lower(): name for name in points.point_format.dimension_names}

    def column(name: str, kind: type) -> np.ndarray | None:
        return np.ascontiguousarray(points[names[name]], kind) if name in names else None

    return Beams(
        ends,
        pulse_returns=column("number_of_returns", np.uint8),
        return_number=column("return_number", np.uint8),
        time_s=column("gps_time", np.float64),
        classes=column("classification", np.uint8),
        deviation=column("deviation", np.float32),
    )
