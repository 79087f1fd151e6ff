"""Two passes over a scan: learn its pattern, then yield it with its beams without a return."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ..beams import CHUNK_BEAMS, Beams, BeamStream, concatenate, grouped
from .angular import AngularGrid, find_grid
from .extent import Extent
from .panorama import Panorama
from .patches import Patches
from .profiles import MIN_PULSES, guard_profiles, rebuild_profiles
from .slices import Slices, count_slices
from .view import UP, FieldOfView


class Survey:
    """Call `observe` on each usable chunk, then `finish`; then `view` and `completed` hold."""

    def __init__(self, max_range_m: float, rebuild: bool) -> None:
        self._max_range_m, self._rebuild = max_range_m, rebuild
        self._extent, self._patches = Extent(), Patches()
        self._slice_counts: Counter[float] = Counter()
        self._beams = self._own_empty = 0
        self._numbered = False
        self._panorama: Panorama | None = None

    def observe(self, beams: Beams) -> None:
        if not len(beams) or beams.origins is None:
            return
        self._extent.add(beams)
        if not self._rebuild:
            return
        self._beams += len(beams)
        if beams.returned is not None:
            self._own_empty += len(beams) - int(np.count_nonzero(beams.returned))
        if self._extent.station is not None:
            self._patches.add(beams)
        self._numbered |= beams.return_number is not None
        if beams.time_s is not None:
            self._slice_counts += count_slices(beams.time_s)

    def finish(self, stream: BeamStream) -> None:
        self._view = self._extent.view(self._max_range_m)
        station = self._extent.station
        if station is not None and self._beams > self._own_empty:
            self._panorama = self._paint(station, stream)
        if self._panorama and not self._own_empty:
            self._view = self._panorama.view()

    def view(self) -> FieldOfView:
        return self._view

    def completed(self, stream: BeamStream) -> Iterator[Beams]:
        if not self._rebuild:
            yield from (beams.returns() for beams in stream())
        elif self._own_empty and self._panorama:
            yield from map(self._panorama.guarded, stream())
        elif self._own_empty and self._numbered:
            yield from stream()  # packets, whose rings and columns were guarded as they were read
        elif self._view.moving:
            yield from self._with_profiles(stream)
        else:
            yield from stream()
            yield from _joined(self._panorama.rebuilt() if self._panorama else ())

    def _paint(self, station: np.ndarray, stream: BeamStream) -> Panorama | None:
        grid = find_grid(self._patches.rays())
        if grid is None and self._own_empty:  # cells of a few beams serve to find the walls
            cell_deg = min(max(math.sqrt(360 * 180 / self._beams), 0.2), 3.0)
            grid = AngularGrid(UP, (cell_deg, cell_deg))
        if grid is None:
            return None
        panorama = Panorama(station, grid)
        for beams in stream():
            panorama.add(beams)
        panorama.close(self._view.reach_m)
        return panorama if self._own_empty or panorama.is_whole() else None

    def _with_profiles(self, stream: BeamStream) -> Iterator[Beams]:
        """One pass for a file in order of time; for others, as many as memory demands."""
        slices = Slices(self._slice_counts, MIN_PULSES)
        limits = self._view.reach_m, (self._view.low_deg, self._view.high_deg)

        def empty_in(whole: Beams) -> Beams:
            return guard_profiles(whole) if self._own_empty else rebuild_profiles(whole, *limits)

        def rebuilt(beams: Beams) -> Iterator[Beams]:
            return _joined(map(empty_in, slices.add(beams)))

        for beams in stream():
            if self._own_empty and beams.returned is not None:
                yield beams[beams.returned | ~slices.cover(beams)]
            else:
                yield beams
            yield from rebuilt(beams)
        waiting = math.inf
        while 0 < len(slices.waiting) < waiting:
            waiting = len(slices.waiting)
            slices.start_pass()
            for beams in stream():
                yield from rebuilt(beams)


def _joined(pieces: Iterable[Beams]) -> Iterator[Beams]:
    """Small pieces as fewer chunks, none of them empty."""
    return map(concatenate, grouped(filter(len, pieces), CHUNK_BEAMS // 2))
