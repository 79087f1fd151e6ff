"""A shelf for scans of any size: what does not fit in memory waits in a nameless file."""

import os
import tempfile
import threading
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np
import zstandard

from ...core.grid.lattice import PageKey
from ...core.trace.shelf import Shelf

MEMORY_BYTES = 48 << 20


class OverflowShelf(Shelf):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder, self._held_bytes, self._lock = folder, 0, threading.Lock()
        self._places: defaultdict[PageKey, list[tuple[int, int]]] = defaultdict(list)

    @cached_property
    def _file(self) -> IO[bytes]:
        # In the site's folder, since /tmp may be memory.
        return tempfile.TemporaryFile(dir=self._folder)

    def put(self, key: PageKey, words: np.ndarray) -> None:
        self._held_bytes += words.nbytes
        if self._held_bytes <= MEMORY_BYTES:
            return super().put(key, words)
        frame = zstandard.compress(words.data, 1)
        with self._lock:
            self._places[key].append((len(frame), self._file.tell()))
            self._file.write(frame)
            self._file.flush()
        return None

    def pages(self) -> set[PageKey]:
        return super().pages().union(self._places)

    def take(self, key: PageKey) -> list[np.ndarray]:
        frames = [os.pread(self._file.fileno(), *place) for place in self._places.pop(key, [])]
        parts = [np.frombuffer(zstandard.decompress(frame), np.int64).copy() for frame in frames]
        return super().take(key) + parts

    def close(self) -> None:
        if "_file" in self.__dict__:
            self._file.close()
