"""One scan from beams to pages.

Path is kept by voxel only in bricks where the scan has a return, so all of its returns are
sorted first and its beams are walked in a second pass.
"""

import threading
from collections import deque
from itertools import pairwise

import numpy as np

from ..beams import Beams
from ..grid.lattice import BRICK, PAGE, Lattice, PageKey
from ..grid.page import Page
from ..kernel import plain
from ..threads import in_threads, thread_count
from . import tally as tallies
from .finish import SHARE_OF, add_records, finish, new_draft
from .hits import SortedHits, sort_hits
from .lanes import LANES
from .order import order_keys
from .shelf import Shelf
from .tally import AXIS_BITS, DETAILED_WORDS, Tally
from .walk import walk

BATCH_BEAMS = 1 << 16
POOL_WORDS = 24 << 20
"""For all threads together. A full pool is emptied onto the shelf."""
POOL_BRICKS = 400_000


class ScanTooWideError(ValueError):
    """The scanner moved farther within one scan than a place can count."""


class Tracer:
    """Give every chunk to `add_returns`, then every chunk to `add_beams`, then take each page."""

    def __init__(self, lattice: Lattice, max_range_m: float, hits: Shelf, records: Shelf) -> None:
        self._lattice, self._reach_m = lattice, max_range_m
        self._hits, self._records = hits, records
        self._hit_bricks = [np.empty((0, 3), np.int64)]
        self._origins: list[np.ndarray] = []
        self._tallies: list[Tally] = []
        self._starts: list[dict[PageKey, np.ndarray]] = []
        self._local = threading.local()
        self.bounds = np.array([[np.inf] * 3, [-np.inf] * 3])
        """Of the returns within the maximum range, which `in_range` counts."""
        self.in_range, self.beyond_m = 0, 0.0

    def add_returns(self, beams: Beams) -> None:
        if beams.origins is not None and len(beams):
            axes = beams.origins.reshape(-1, 3).T
            self._origins.append(np.array([[a.min() for a in axes], [a.max() for a in axes]]))
        for hits, bricks in in_threads(self._sort_hits, _batches(beams.returns())):
            spans = pairwise(hits.starts.tolist())
            for (x, y, z), (first, stop) in zip(hits.pages.tolist(), spans, strict=True):
                self._hits.put((x, y, z), hits.words[first:stop])
            self._hit_bricks.append(bricks)
            np.minimum(self.bounds[0], hits.bounds[0], out=self.bounds[0])
            np.maximum(self.bounds[1], hits.bounds[1], out=self.bounds[1])
            self.in_range += len(hits.words)
            self.beyond_m += hits.beyond_m

    def add_beams(self, *chunks: Beams) -> None:
        """Each thread takes a stretch of the scan, so that few bricks are in several tallies."""
        if not self._tallies:
            self._make_tallies()
        batches = [batch for beams in chunks for batch in _batches(beams)]
        edges = np.linspace(0, len(batches), len(self._tallies) + 1).round().astype(int)
        queues = [deque(batches[first:stop]) for first, stop in pairwise(edges)]
        lock = threading.Lock()

        def work(thread: int) -> None:
            while True:
                with lock:
                    own, longest = queues[thread], max(queues, key=len)
                    if not longest:
                        return
                    batch = own.popleft() if own else longest.pop()
                self._walk(batch, self._tallies[thread])

        in_threads(work, range(len(queues)))

    def page_keys(self) -> list[PageKey]:
        self._starts = in_threads(lambda t: tallies.starts_by_page(t, self._corner), self._tallies)
        return sorted(self._hits.pages().union(self._records.pages(), *self._starts))

    def take_page(self, key: PageKey) -> Page:
        """Once for each of `page_keys`, from any thread."""
        if not hasattr(self._local, "draft"):
            self._local.draft = new_draft()
        draft = self._local.draft
        for tally, starts in zip(self._tallies, self._starts, strict=True):
            if key in starts:
                add_records(draft, tally.pool, starts[key])
        for pool in self._records.take(key):
            add_records(draft, pool, tallies.record_starts(pool, 0, len(pool)))
        words = np.concatenate([np.empty(0, np.int64), *self._hits.take(key)])
        return finish(draft, words, bool(self._origins))

    def _sort_hits(self, beams: Beams) -> tuple[SortedHits, np.ndarray]:
        columns = _bytes(beams.pulse_returns, len(beams)), _bytes(beams.classes, len(beams))
        places = _rows(beams.origins), _rows(beams.ends)
        hits = sort_hits(*places, *columns, self._lattice.voxel_um, float(self._reach_m))
        if beams.origins is None:
            return hits, np.empty((0, 3), np.int64)
        bits = np.flatnonzero(
            np.unpackbits(hits.bricks.view(np.uint8), bitorder="little").view(bool)
        )
        inside = bits[:, None] >> [6, 3, 0] & 7
        return hits, hits.pages[bits >> 9] * PAGE + inside * BRICK

    def _make_tallies(self) -> None:
        origins, margin_m = np.vstack(self._origins), self._reach_m + self._lattice.page_m
        self._corner = self._lattice.index(origins.min(axis=0) - margin_m) // PAGE * PAGE
        if (self._lattice.index(origins.max(axis=0) + margin_m) - self._corner).max() >> AXIS_BITS:
            raise ScanTooWideError
        detailed = np.sort(
            np.concatenate([tallies.pack(b - self._corner) for b in self._hit_bricks])
        )
        detailed, self._hit_bricks = detailed[np.diff(detailed, prepend=-1) > 0], []
        self._room = POOL_WORDS // thread_count(), POOL_BRICKS
        # The last bundle may overrun the room. Memory that it leaves untouched costs nothing.
        spare = LANES * int(2 * self._reach_m / self._lattice.voxel_m / BRICK + 4) * DETAILED_WORDS
        words = self._room[0] + spare
        self._tallies = [tallies.new_tally(words, detailed) for _ in range(thread_count())]

    def _walk(self, beams: Beams, tally: Tally) -> None:
        origins, ends = _rows(beams.origins), _rows(beams.ends)
        keys = order_keys(origins, ends, self._lattice.voxel_m)
        shares = SHARE_OF.take(_bytes(beams.pulse_returns, len(beams)))
        grid = self._lattice.voxel_um, self._reach_m / self._lattice.voxel_m, self._corner
        while len(keys := keys[walk(origins, ends, shares, keys, *grid, tally, self._room) :]):
            for key, starts in tallies.starts_by_page(tally, self._corner).items():
                self._records.put(key, tallies.copy_records(tally.pool, starts))
            tallies.clear(tally)


def _batches(beams: Beams) -> list[Beams]:
    return [beams[first : first + BATCH_BEAMS] for first in range(0, len(beams), BATCH_BEAMS)]


# Kernels get one layout and type of each array, so that each is compiled once.
def _rows(xyz: np.ndarray | None) -> np.ndarray:
    return np.empty((0, 3)) if xyz is None else plain(xyz.reshape(-1, 3))


def _bytes(column: np.ndarray | None, count: int) -> np.ndarray:
    return np.zeros(count, np.uint8) if column is None else plain(column, np.uint8)
