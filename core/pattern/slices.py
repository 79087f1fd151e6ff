"""A moving scan in short slices of time, whole and sorted, whatever the order of its file."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..beams import Beams, concatenate

SLICE_S = 0.25
MAX_HELD_BEAMS = 1_000_000
MAX_SLICE_BEAMS = 600_000


def _runs(time_s: np.ndarray) -> tuple[np.ndarray | None, list[tuple[float, int, int]]]:
    """The order that groups beams by slice (None if they are), and each slice's rows in it."""
    keys, order = np.floor(time_s * (1 / SLICE_S)), None
    if not (keys[1:] >= keys[:-1]).all():
        order = np.flatnonzero(np.isfinite(keys))
        order = order[np.argsort(keys[order], kind="stable")]
        keys = keys[order]
    if not len(keys):
        return order, []
    edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(keys)]
    return order, [(float(keys[a]), a, b) for a, b in zip(edges, edges[1:], strict=False)]


def count_slices(time_s: np.ndarray) -> Counter[float]:
    return Counter({key: stop - start for key, start, stop in _runs(time_s)[1]})


class Slices:
    """Gathers the counted slices. What does not fit in memory is `waiting` for another pass."""

    def __init__(self, counts: Counter[float], fewest: int) -> None:
        self.waiting = {key: n for key, n in counts.items() if fewest <= n <= MAX_SLICE_BEAMS}
        self._keys = list(self.waiting)
        self.start_pass()

    def cover(self, beams: Beams) -> np.ndarray:
        """Which of these beams will come in a slice."""
        if beams.time_s is None:
            return np.zeros(len(beams), bool)
        return np.isin(np.floor(beams.time_s * (1 / SLICE_S)), self._keys)

    def start_pass(self) -> None:
        self._held: dict[float, list[Beams]] = {}
        self._passed_over: set[float] = set()

    def add(self, beams: Beams) -> Iterator[Beams]:
        """The slices that this chunk completes."""
        if beams.time_s is None or beams.origins is None:
            return
        origins = np.broadcast_to(beams.origins, beams.ends.shape)
        beams = Beams(beams.ends, origins, beams.returned, time_s=beams.time_s)
        order, runs = _runs(np.asarray(beams.time_s))
        for key, start, stop in runs:
            if not self._admits(key):
                continue
            self._held[key].append(
                beams[np.arange(start, stop) if order is None else order[start:stop]]
            )
            if sum(map(len, self._held[key])) >= self.waiting[key]:
                del self.waiting[key]
                yield _sorted(concatenate(self._held.pop(key)))

    def _admits(self, key: float) -> bool:
        if key in self.waiting and key not in self._held and key not in self._passed_over:
            if sum(self.waiting[each] for each in (key, *self._held)) <= MAX_HELD_BEAMS:
                self._held[key] = []
            else:
                self._passed_over.add(key)
        return key in self._held


def _sorted(beams: Beams) -> Beams:
    assert beams.time_s is not None
    if (beams.time_s[1:] > beams.time_s[:-1]).all():
        return beams
    return beams[np.lexsort((*beams.ends.T, beams.time_s))]
