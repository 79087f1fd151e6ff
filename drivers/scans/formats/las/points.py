"""The points, a chunk at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .....core.beams import CHUNK_BEAMS, Beams
from ....tables.text import Warn
from ...contents import Contents, require_count
from ...source import ScanOptions, ScanSource
from .header import Header, read_header
from .keys import georeference
from .laz import decoder

SAMPLE_POINTS = 2000
MAX_CHUNK_BYTES = 64_000_000


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    with path.open("rb") as file:
        header = read_header(file, path.name)
        first = next(_chunks(file, header, path.name, SAMPLE_POINTS), None)
    sample = Beams(np.empty((0, 3))) if first is None else _beams(first, header)
    stated = first is not None and not _count_outside(first, header)
    contents = Contents(
        point_count=header.point_count,
        has_times=header.has_times,
        georeference=georeference(header.records),
        sample=sample,
        bounds=header.bounds if stated else None,
    )
    return [contents]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    outside = 0
    with source.path.open("rb") as file:
        header = read_header(file, source.name)
        for points in _chunks(file, header, source.name, CHUNK_BEAMS):
            outside += _count_outside(points, header)
            yield _beams(points, header)
    if outside:
        warn(f"{source.name}: {outside:,} points lie outside the header's bounds; they are kept.")


def _chunks(file: BinaryIO, header: Header, name: str, size: int) -> Iterator[np.ndarray]:
    """Records in one buffer, which the next chunk overwrites."""
    if not header.point_count:
        return
    form = _record_type(header)
    file.seek(header.points_start)
    fill = file.readinto  # type: ignore[attr-defined]
    if header.compressed:
        fill = decoder(file, header, name, size > SAMPLE_POINTS, "deviation" in (form.names or ()))
    size = min(size, header.point_count, MAX_CHUNK_BYTES // form.itemsize)
    buffer = np.empty(size * form.itemsize, np.uint8)
    for first in range(0, header.point_count, size):
        part = buffer[: (header.point_count - first) * form.itemsize]
        if (filled := fill(part)) < len(part):
            require_count(name, first + filled // form.itemsize, header.point_count)
        yield part.view(form)


def _record_type(header: Header) -> np.dtype:
    newer = header.point_format >= 6
    fields = {"xyz": ("3<i4", 0), "returns": ("u1", 14), "class": ("u1", 16 if newer else 15)}
    if header.has_times:
        fields["time"] = ("<f8", 22 if newer else 20)
    if deviation := header.extra_field(b"deviation"):
        fields["deviation"] = (deviation.kind, deviation.start)
    kinds, starts = zip(*fields.values(), strict=True)
    form = {"names": list(fields), "formats": kinds, "offsets": starts}
    return np.dtype(form | {"itemsize": header.point_bytes})  # type: ignore[call-overload]


def _beams(points: np.ndarray, header: Header) -> Beams:
    ends, deviation = np.empty((len(points), 3)), None
    with np.errstate(over="ignore", invalid="ignore"):
        for axis in range(3):
            ends[:, axis] = points["xyz"][:, axis] * header.scales[axis] + header.offsets[axis]
        if field := header.extra_field(b"deviation"):
            deviation = (points["deviation"] * field.scale + field.offset).astype(np.float32)
    bits, class_mask = (4, 255) if header.point_format >= 6 else (3, 31)
    returns, mask = points["returns"].copy(), (1 << bits) - 1
    return Beams(
        ends,
        pulse_returns=(returns >> bits) & mask,
        return_number=returns & mask,
        time_s=points["time"].copy() if header.has_times else None,
        classes=points["class"] & class_mask,
        deviation=deviation,
    )


def _count_outside(points: np.ndarray, header: Header) -> int:
    """Farther out than rounding explains."""
    with np.errstate(over="ignore", invalid="ignore"):
        sides = (np.array([header.bounds.low, header.bounds.high]) - header.offsets) / header.scales
    low, high = sides.min(axis=0) - 1.5, sides.max(axis=0) + 1.5
    steps = [points["xyz"][:, axis] for axis in range(3)]
    if all(low[axis] <= s.min() and s.max() <= high[axis] for axis, s in enumerate(steps)):
        return 0
    return int((~((points["xyz"] >= low) & (points["xyz"] <= high)).all(axis=1)).sum())
