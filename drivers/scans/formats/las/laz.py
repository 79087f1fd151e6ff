"""Decoding LAZ. Counts are checked first: lazrs allocates whatever the file claims."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import lazrs
import numpy as np

from ...contents import CutShortError, damaged
from .header import LASZIP, RECORD_BYTES, Header

UNCHUNKED, LAYERED = 1, 3
LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}
"""Of each point format; every extra byte adds one."""
MAX_PARALLEL_CHUNK_POINTS = 2_000_000
LIBRARY: Any = lazrs  # it ships no type information


def check_chunks(file: BinaryIO, header: Header, name: str) -> bool:
    """Refuse a file that lacks chunks. Returns whether they can be decoded side by side."""
    settings = header.records.get(LASZIP, b"")
    with _damage(name):
        described = LIBRARY.LazVlr(settings)
    if described.item_size() != header.point_bytes or not described.chunk_size():
        raise damaged(name, "its compression record does not fit its points")
    if settings[0] == UNCHUNKED:
        return False
    table_start = _integer(file, header.points_start, "<q")
    if table_start == -1:  # written to a pipe: the last bytes say where the table is
        table_start = _integer(file, header.file_bytes - 8, "<q")
    if not header.points_start < table_start <= header.file_bytes - 8:
        detail = f"its {header.file_bytes:,} bytes end before its {header.point_count:,} points do"
        raise CutShortError(name, detail)
    room = table_start - header.points_start
    if _integer(file, table_start + 4, "<I") > room // header.point_bytes + 1:
        raise damaged(name, "its table of chunks is absurdly long")
    file.seek(header.points_start)
    try:
        chunks = LIBRARY.read_chunk_table(file, described)
    except LIBRARY.LazrsError as error:
        raise CutShortError(name, "its table of chunks is not whole") from error
    if sum(size for _, size in chunks) > room:
        raise damaged(name, "its chunks are larger than the file")
    most = sum(points for points, _ in chunks)
    if settings[0] == LAYERED:
        most = _count_layered(file, header, [size for _, size in chunks], name)
    if most < header.point_count:
        detail = f"it holds at most {most:,} of the {header.point_count:,} points it announces"
        raise CutShortError(name, detail)
    return max((points for points, _ in chunks), default=0) <= MAX_PARALLEL_CHUNK_POINTS


def decoder(
    file: BinaryIO, header: Header, name: str, parallel: bool, extra_bytes: bool
) -> Callable[[np.ndarray], int]:
    """A function like `file.readinto`. Formats 6 to 10 skip the layers that nothing uses."""
    layers = LIBRARY.SELECTIVE_DECOMPRESS_Z | LIBRARY.SELECTIVE_DECOMPRESS_CLASSIFICATION
    layers |= LIBRARY.SELECTIVE_DECOMPRESS_GPS_TIME
    layers |= LIBRARY.SELECTIVE_DECOMPRESS_ALL_EXTRA_BYTES if extra_bytes else 0
    parallel &= check_chunks(file, header, name)
    kind = LIBRARY.ParLasZipDecompressor if parallel else LIBRARY.LasZipDecompressor
    file.seek(header.points_start)
    with _damage(name):
        source = kind(file, header.records[LASZIP], LIBRARY.DecompressionSelection(layers))

    def decode(into: np.ndarray) -> int:
        with _damage(name):
            source.decompress_many(into)
        return len(into)

    return decode


def _count_layered(file: BinaryIO, header: Header, sizes: list[int], name: str) -> int:
    """After its first point, such a chunk gives its count of points and the size of each layer."""
    extra_bytes = header.point_bytes - RECORD_BYTES[header.point_format]
    form = struct.Struct(
        f"<{header.point_bytes}x{1 + LAYERS.get(header.point_format, 0) + extra_bytes}I"
    )
    start, total = header.points_start + 8, 0
    for size in filter(None, sizes):
        file.seek(start)
        count, *layers = form.unpack(file.read(form.size).ljust(form.size, b"\xff"))
        if size >= form.size:  # a writer may leave a stub at the end
            if sum(layers) > size:
                raise damaged(name, f"the chunk at byte {start:,} claims more than it holds")
            total += count
        start += size
    return total


def _integer(file: BinaryIO, start: int, form: str) -> int:
    file.seek(start)
    return struct.unpack_from(form, file.read(8).ljust(8, b"\0"))[0]


@contextmanager
def _damage(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in Rust arrives as a class that cannot be imported.
        if isinstance(error, LIBRARY.LazrsError) or type(error).__name__ == "PanicException":
            raise damaged(name, f"its points cannot be decompressed ({error})") from error
        raise
