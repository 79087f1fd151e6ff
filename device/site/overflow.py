"""A shelf for scans of any size: parts are held plain, then compressed, then in a nameless file."""

import threading
from collections import defaultdict
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np
import zstandard

from ...core.grid.lattice import PageKey
from ...core.trace.shelf import Shelf

COMPRESSED_BYTES = 24 << 20


class OverflowShelf(Shelf):
    def __init__(self, folder: Path, plain_bytes: int) -> None:
        """The file goes in the site's folder, since /tmp may be memory."""
        super().__init__()
        self._room_bytes, self._lock = plain_bytes, threading.Lock()
        self._file = SpooledTemporaryFile(COMPRESSED_BYTES, dir=str(folder))  # noqa: SIM115
        self._places: defaultdict[PageKey, list[tuple[int, int]]] = defaultdict(list)

    def put(self, key: PageKey, words: np.ndarray) -> None:
        self._room_bytes -= words.nbytes
        if self._room_bytes >= 0:
            super().put(key, words)
            return
        frame = zstandard.compress(words.data, 1)
        with self._lock:
            self._places[key].append((self._file.seek(0, 2), len(frame)))
            self._file.write(frame)

    def pages(self) -> set[PageKey]:
        return super().pages().union(self._places)

    def take(self, key: PageKey) -> list[np.ndarray]:
        parts = super().take(key)
        for start, size in self._places.pop(key, []):
            with self._lock:
                self._file.seek(start)
                frame = self._file.read(size)
            parts.append(np.frombuffer(zstandard.decompress(frame), np.int64).copy())
        return parts

    def close(self) -> None:
        self._file.close()
