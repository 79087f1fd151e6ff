"""The header and its variable length records, checked against the size of the file."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from .....core.errors import InputError
from .....core.space import Box
from ...contents import CutShortError, damaged, require_count

COMMON = struct.Struct("<4s20xBB68xHIIBHI20x3d3d6d")
EXTENDED = struct.Struct("<235xQIQ")
RECORD, EXTENDED_RECORD = struct.Struct("<2x16sHH32x"), struct.Struct("<2x16sHQ32x")
RECORD_BYTES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)
"""Of each point format, without extra bytes."""
MAX_RECORDS = 10_000
MAX_RECORD_BYTES = 1_000_000
LASZIP = (b"laszip encoded", 22204)
EXTRA_BYTES = (b"LASF_Spec", 4)
EXTRA_TYPES = ("u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f4", "<f8")
EXTRA_FIELD = struct.Struct("<2xBB32s76xd16xd48x")

Records = dict[tuple[bytes, int], bytes]


@dataclass(frozen=True)
class ExtraField:
    start: int
    kind: str
    scale: float
    offset: float


@dataclass(frozen=True)
class Header:
    point_format: int
    compressed: bool
    point_bytes: int
    point_count: int
    points_start: int
    file_bytes: int
    scales: np.ndarray
    offsets: np.ndarray
    bounds: Box
    records: Records

    @property
    def has_times(self) -> bool:
        return self.point_format not in (0, 2)

    def extra_field(self, wanted: bytes) -> ExtraField | None:
        described, start = self.records.get(EXTRA_BYTES, b""), RECORD_BYTES[self.point_format]
        whole = described[: len(described) - len(described) % EXTRA_FIELD.size]
        for code, flags, name, scale, offset in EXTRA_FIELD.iter_unpack(whole):
            kind = EXTRA_TYPES[(code - 1) % 10]
            size = np.dtype(kind).itemsize * ((code + 9) // 10) if code else flags
            if code and _text(name).lower() == wanted and start + size <= self.point_bytes:
                return ExtraField(
                    start, kind, scale if flags & 8 else 1, offset if flags & 16 else 0
                )
            start += size
        return None


def read_header(file: BinaryIO, name: str) -> Header:
    file_bytes = file.seek(0, 2)
    file.seek(0)
    data = file.read(375)
    if not b"LASF".startswith(data[:4]):
        raise InputError(name, "it does not start as a LAS file does", "Unpack or export it again")
    if len(data) < COMMON.size:
        raise CutShortError(name, "it ends inside its header")
    _, major, minor, size, start, records, kind, width, count, *numbers = COMMON.unpack_from(data)
    if major != 1 or kind & 63 >= len(RECORD_BYTES):
        cause = f"LAS {major}.{minor} with point format {kind & 63} is not known"
        raise InputError(name, cause, "Export it as LAS 1.4")
    if not COMMON.size <= size <= start or width < RECORD_BYTES[kind & 63]:
        raise damaged(name, "the sizes in its header contradict each other")
    if file_bytes < start:
        raise CutShortError(name, "it ends before its first point")
    scales, offsets, limits = np.array(numbers[:3]), np.array(numbers[3:6]), np.array(numbers[6:])
    if not (np.isfinite(numbers[:6]).all() and scales.all()):
        raise damaged(name, "a scale or offset in its header is zero or not finite")
    later_start = later_records = 0
    if minor >= 4 and size >= EXTENDED.size:
        later_start, later_records, long_count = EXTENDED.unpack_from(data)
        count = long_count or count
    compressed = bool(kind & 128)
    require_count(name, count if compressed else (file_bytes - start) // width, count)
    if not count and file_bytes - start >= width and not later_records:
        raise CutShortError(name, "its header counts no points, as while it is being written")
    found = _records(file, name, size, records, RECORD, start)
    found |= _records(file, name, later_start, later_records, EXTENDED_RECORD, file_bytes)
    bounds = Box(limits[1::2], limits[::2])
    return Header(
        kind & 63, compressed, width, count, start, file_bytes, scales, offsets, bounds, found
    )


def _records(
    file: BinaryIO, name: str, start: int, count: int, form: struct.Struct, end: int
) -> Records:
    if count > MAX_RECORDS:
        raise damaged(name, f"its header claims {count:,} variable length records")
    records: Records = {}
    for _ in range(count):
        if start + form.size > end:
            if form is RECORD:  # some writers count one too many
                break
            raise CutShortError(name, "the records that follow its points are missing")
        file.seek(start)
        user, number, size = form.unpack(file.read(form.size))
        start += form.size + size
        if start > end and form is EXTENDED_RECORD:
            raise CutShortError(name, "it ends inside the records that follow its points")
        if size <= MAX_RECORD_BYTES:
            records.setdefault((_text(user), number), file.read(size))
    return records


def _text(padded: bytes) -> bytes:
    return padded.partition(b"\0")[0].strip()
