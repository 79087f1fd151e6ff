"""Reading the map."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import zstandard

from ...core.grid import packing
from ...core.grid.lattice import PAGE, Lattice, PageKey
from ...core.grid.page import bits_at, dense_log_odds, voxel_numbers
from ...core.grid.returns import Returns
from ...core.space import EVERYWHERE, Box
from ...core.threads import in_threads
from .pages import Pages

if TYPE_CHECKING:
    from ...core.grid.volume import Volume

T = TypeVar("T")
BATCH_PAGES = 32


class Map:
    def __init__(self, pages: Pages, lattice: Lattice) -> None:
        self._pages, self._lattice = pages, lattice

    def bounds(self) -> Box | None:
        """Around every return; None for an empty map."""
        columns = ", ".join(f"{end}({end}_{axis})" for end in ("min", "max") for axis in "xyz")
        [row] = self._pages.store.rows(f"select {columns} from scans")
        return None if row[0] is None else Box(np.array(row[:3]), np.array(row[3:]))

    def page_keys(self, box: Box = EVERYWHERE) -> list[PageKey]:
        return list(self._pages.summaries(self._lattice.page_range(box)))

    def return_count(self, box: Box = EVERYWHERE) -> int:
        """Quickly: the most rows that `returns` can give."""
        return sum(p.returns for p in self._pages.summaries(self._lattice.page_range(box)).values())

    def state(self, box: Box = EVERYWHERE) -> str:
        """Changes whenever the sums in the box do."""
        digest = hashlib.sha256(b"%d" % self._lattice.voxel_um)
        for key, page in self._pages.summaries(self._lattice.page_range(box)).items():
            digest.update(b"%d,%d,%d," % key + page.hash)
        return digest.hexdigest()[:32]

    def returns(self, box: Box = EVERYWHERE) -> Returns:
        """The voxels whose mean point is in the box, without those of passers-by."""
        from ...core.grid.assemble import join_returns, page_returns

        with self._pages.store.transaction(write=False), self.checked():
            found = self._pages.summaries(self._lattice.page_range(box))
            keys = [key for key, page in found.items() if page.returns]
            parts = self._each(keys, page_returns, box)
            return join_returns(parts, sum(page.returns for page in found.values()))

    def volume(self, box: Box = EVERYWHERE) -> tuple["Volume", Returns]:
        """The bricks that touch the box, and all the returns in those."""
        from ...core.grid.assemble import join_pieces, page_piece

        with self._pages.store.transaction(write=False), self.checked():
            pieces = self._each(self.page_keys(box), page_piece, box)
            return join_pieces(pieces, self.return_count(box), self._lattice)

    def seen(self, index: np.ndarray) -> np.ndarray:
        """Whether any scan entered each of (n, 3) voxels."""
        keys, seen = index // PAGE, np.zeros(len(index), bool)
        order = np.lexsort(keys.T)
        starts = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
        with self._pages.store.transaction(write=False), self.checked():
            for rows in filter(len, np.split(order, starts)):
                if frames := self._pages.frames(tuple(keys[rows[0]].tolist()), paths=False):
                    bricks, passes = packing.unpack_seen(frames[0])
                    seen[rows] = bits_at(bricks, passes[0], voxel_numbers(index[rows]))
        return seen

    def log_odds(self, key: PageKey) -> np.ndarray:
        """(64, 64, 64) float32; NaN where unseen."""
        if (frames := self._pages.frames(key, paths=False)) is None:
            return np.full((PAGE,) * 3, np.nan, np.float32)
        with self.checked():
            hits = packing.unpack_hits(*frames[1:])
            return dense_log_odds(*packing.unpack_seen(frames[0]), hits.voxels, hits.log_odds)

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Around the unpacking of pages."""
        try:
            yield
        except (zstandard.ZstdError, ValueError, IndexError) as error:
            raise self._pages.store.damaged("a page of the map does not unpack") from error

    def _each(self, keys: list[PageKey], read: Callable[..., T], box: Box) -> Iterator[T]:
        for first in range(0, len(keys), BATCH_PAGES):
            batch = [(key, self._pages.frames(key, False)) for key in keys[first:][:BATCH_PAGES]]
            yield from in_threads(lambda page: read(*page, self._lattice, box), batch)
