"""Where a scan's unfinished parts wait until their page is finished."""

from collections import defaultdict

import numpy as np

from ..grid.lattice import PageKey


class Shelf:
    """Holds everything in memory. A device's own shelf overflows to disk."""

    def __init__(self) -> None:
        self._parts: defaultdict[PageKey, list[np.ndarray]] = defaultdict(list)

    def put(self, key: PageKey, words: np.ndarray) -> None:
        self._parts[key].append(words)

    def pages(self) -> set[PageKey]:
        return set(self._parts)

    def take(self, key: PageKey) -> list[np.ndarray]:
        return self._parts.pop(key, [])
