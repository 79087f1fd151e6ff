"""PCL's PCD: as text, binary or compressed."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from ....core.beams import CHUNK_BEAMS, Beams
from ....core.errors import InputError
from ...tables.columns import locate
from ...tables.stream import counted_blocks
from ...tables.text import Warn, is_packed, open_bytes
from ..contents import Contents, CutShortError, damaged, require_count
from ..source import ScanOptions, ScanSource
from . import records

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_POINT_BYTES = 65_536
LZF_BEST_RATIO = 88


@dataclass(frozen=True)
class Header:
    storage: str
    kinds: list[str]
    """A field of several values is one run of bytes."""
    widths: list[int]
    places: dict[str, int]
    count: int
    viewpoint: np.ndarray
    lines: int

    def bytes_before(self, place: int | None = None) -> int:
        return sum(np.dtype(kind).itemsize for kind in self.kinds[:place])


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    with open_bytes(path, path.name) as file:
        header, room = _header(file, path.name), path.stat().st_size - file.tell()
        if header.storage == "binary" and not is_packed(path):
            require_count(path.name, room // header.bytes_before(), header.count)
        if header.storage == "binary_compressed":
            packed_bytes = _packed_bytes(file, header, path.name)
            if packed_bytes > room - 8 and not is_packed(path):
                raise CutShortError(path.name, f"it lacks part of {packed_bytes:,} packed bytes")
    # Nearly every writer leaves the viewpoint at zero, whatever the truth.
    station = header.viewpoint if header.viewpoint.any() else None
    contents = Contents(
        header.count,
        has_origins=station is not None or records.has_origins(header.places),
        station=None if records.has_origins(header.places) else station,
        has_times="time" in header.places,
    )
    return [contents]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    with open_bytes(source.path, source.name) as file:
        header, found = _header(file, source.name), 0
        for beams in map(records.to_beams, _blocks(file, source, header)):
            found += len(beams)
            stated = beams.origins is None and header.viewpoint.any()
            yield replace(beams, origins=header.viewpoint) if stated else beams
    require_count(source.name, found, header.count)


def _blocks(file: IO[bytes], source: ScanSource, header: Header) -> Iterator[records.Block]:
    if header.storage == "binary":
        return records.binary_blocks(file, source.name, header.kinds, header.places, header.count)
    if header.storage == "binary_compressed":
        return _unpacked_blocks(file, header, source.name)
    places = {key: sum(header.widths[:place]) for key, place in header.places.items()}
    return counted_blocks(source.path, source.name, header.lines + 1, places, header.count)


def _header(file: IO[bytes], name: str) -> Header:
    lines = records.header_lines(file, "data")
    if lines is None:
        raise CutShortError(name, "its PCD header has no DATA line")
    entries = {words[0].upper(): words[1:] for words in lines}
    try:
        fields = entries["FIELDS"]
        widths = [int(word) for word in entries.get("COUNT", ["1"] * len(fields))]
        described = zip(entries["TYPE"], entries["SIZE"], widths, fields, strict=True)
        kinds = [_kind(letter, int(size), width) for letter, size, width, _ in described]
        [count] = entries.get("POINTS") or [int(*entries["WIDTH"]) * int(*entries["HEIGHT"])]
        x, y, z = map(float, entries.get("VIEWPOINT", "000")[:3])
        [storage], count = entries["DATA"], int(count)
        if count < 0 or storage not in ("ascii", "binary", "binary_compressed"):
            raise ValueError(f"{count} points as {storage[:30]}")
    except (ValueError, LookupError, TypeError) as error:
        raise damaged(name, f"its PCD header is not understood ({error})") from error
    require_count(name, count, count)
    single = [field if width == 1 else "" for field, width in zip(fields, widths, strict=True)]
    places = locate(records.COLUMNS, single, name)
    if not set("xyz") <= set(places):
        raise InputError(name, "it has no fields x, y and z", "Export it as a point cloud")
    return Header(storage, kinds, widths, places, count, np.array([x, y, z]), len(lines))


def _kind(letter: str, size: int, width: int) -> str:
    if letter not in ("F", "I", "U") or size > 8 or not 0 < size * width < MAX_POINT_BYTES:
        raise ValueError(f"a field of {width} times {letter[:9]}{size}")
    return np.dtype(f"<{letter.lower()}{size}").str if width == 1 else f"V{size * width}"


def _packed_bytes(file: IO[bytes], header: Header, name: str) -> int:
    if len(sizes := file.read(8)) < 8:
        raise CutShortError(name, "it ends after its header")
    packed, unpacked = struct.unpack("<II", sizes)
    if unpacked != header.count * header.bytes_before() or unpacked > packed * LZF_BEST_RATIO:
        raise damaged(name, f"its data is not the size of {header.count:,} points")
    if max(packed, unpacked) > MAX_UNPACKED_BYTES:
        cause = f"compressed PCD cannot be streamed, and this is over {MAX_UNPACKED_BYTES:,} bytes"
        raise InputError(name, cause, "Save it as binary PCD, or as LAZ")
    return packed


def _unpacked_blocks(file: IO[bytes], header: Header, name: str) -> Iterator[records.Block]:
    """Compressed data holds one field after another, not one point after another."""
    from .lzf import unpack

    packed = np.frombuffer(file.read(_packed_bytes(file, header, name)), np.uint8)
    data = np.empty(header.count * header.bytes_before(), np.uint8)
    if not unpack(packed, data):
        raise damaged(name, "its points cannot be decompressed")
    columns = {
        key: np.frombuffer(
            data, header.kinds[p], header.count, header.count * header.bytes_before(p)
        )
        for key, p in header.places.items()
    }
    for first in range(0, header.count, CHUNK_BEAMS):
        yield {key: column[first : first + CHUNK_BEAMS] for key, column in columns.items()}
