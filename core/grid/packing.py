"""Pages as bytes. This is the stored format, described in docs/site-format.md."""

import hashlib
from typing import NamedTuple

import numpy as np
import zstandard

from .page import SUM_ROWS, Page, total_path

WIDTHS = (np.uint8, np.uint16, np.uint32, np.uint64)


class Packed(NamedTuple):
    """Zstandard frames. Answers read the first three; only adding a scan needs the paths."""

    seen: bytes
    hits: bytes
    derived: bytes
    paths: bytes


class Hits(NamedTuple):
    voxels: np.ndarray
    sums: np.ndarray
    log_odds: np.ndarray
    total_path: np.ndarray


def pack(page: Page) -> tuple[Packed, bytes]:
    """The frames, and a hash of all that does not depend on the order of scans."""
    counts = [len(page.bricks), len(page.passes), len(page.detailed), len(page.voxels)]
    head = np.array(counts, np.uint32)
    used = page.sums.any(axis=1)
    steps = np.diff(page.voxels, prepend=np.int32(0))
    seen = [head, page.bricks, page.passes]
    hits = [head, used, *_narrow(steps), *_narrow(page.sums[used].ravel())]
    surprises = page.open_seen ^ _expected_open(page.bricks, page.passes, page.detailed)
    paths = [surprises, page.open_path, page.detailed, *_narrow(page.path.ravel())]
    derived = [page.log_odds, total_path(page)]
    parts = [b"".join(map(_as_bytes, arrays)) for arrays in (seen, hits, derived, paths)]
    digest = hashlib.sha256()
    for part in (parts[0], parts[1], parts[3]):
        digest.update(part)
    compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
    return Packed(*map(compressor.compress, parts)), digest.digest()[:16]


def unpack_seen(seen: bytes) -> tuple[np.ndarray, np.ndarray]:
    """A page's `bricks` and `passes`."""
    return _read_seen(_Reader(seen))


def unpack_hits(hits: bytes, derived: bytes) -> Hits:
    reader, floats = _Reader(hits), _Reader(derived)
    count, used = reader.counts[3], reader.take(bool, SUM_ROWS)
    voxels = np.cumsum(reader.widen(count, np.int32), dtype=np.int32)
    sums, rows = np.zeros((SUM_ROWS, count), np.int64), int(used.sum())
    sums[used] = reader.widen(rows * count, np.int64).reshape(rows, count)
    return Hits(voxels, sums, floats.take(np.float32, count), floats.take(np.float32, count))


def unpack(packed: Packed) -> Page:
    seen, paths = _Reader(packed.seen), _Reader(packed.paths)
    bricks, passes = _read_seen(seen)
    surprises = paths.take(np.uint64, len(bricks) * 8).reshape(-1, 8)
    open_path, detailed = paths.take(np.int64, len(bricks)), paths.take(np.uint16, seen.counts[2])
    path = paths.widen(len(detailed) * 512, np.uint32).reshape(-1, 512)
    open_seen = surprises ^ _expected_open(bricks, passes, detailed)
    hits = unpack_hits(packed.hits, packed.derived)
    return Page(bricks, passes, open_seen, open_path, detailed, path, *hits[:3])


def _expected_open(bricks: np.ndarray, passes: np.ndarray, detailed: np.ndarray) -> np.ndarray:
    """What `open_seen` mostly is. Only the difference is stored."""
    expected = passes[0].copy()
    expected[bricks.searchsorted(detailed)] = 0
    return expected


def _as_bytes(array: np.ndarray) -> memoryview:
    return array.reshape(-1).data


def _narrow(values: np.ndarray) -> list[np.ndarray]:
    """A byte a value. Those that fill it follow in two bytes each, and so on."""
    levels = []
    for width in WIDTHS:
        top = (1 << 8 * np.dtype(width).itemsize) - 1
        large = np.flatnonzero(values >= top)
        levels.append(values.astype(width))
        if not len(large):
            break
        levels[-1][large], values = top, values[large]
    return levels


class _Reader:
    def __init__(self, frame: bytes) -> None:
        self._bytes, self._at, self._counts = zstandard.decompress(frame), 0, []

    @property
    def counts(self) -> list[int]:
        """The head of the frame: bricks, planes, detailed bricks and voxels with returns."""
        self._counts = self._counts or self.take(np.uint32, 4).tolist()
        return self._counts

    def take(self, dtype: type, count: int) -> np.ndarray:
        array = np.frombuffer(self._bytes, dtype, count, self._at)
        self._at += array.nbytes
        return array if array.flags.aligned else array.copy()

    def widen(self, count: int, dtype: type, level: int = 0) -> np.ndarray:
        narrow = self.take(WIDTHS[level], count)
        values, large = narrow.astype(dtype), np.flatnonzero(narrow == (1 << (8 << level)) - 1)
        if len(large):
            values[large] = self.widen(len(large), dtype, level + 1)
        return values


def _read_seen(reader: _Reader) -> tuple[np.ndarray, np.ndarray]:
    count, depth = reader.counts[:2]
    bricks = reader.take(np.uint16, count)
    return bricks, reader.take(np.uint64, depth * count * 8).reshape(depth, count, 8)
