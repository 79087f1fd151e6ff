"""Reading a scan, tracing it, and adding its pages to a site's map."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial

import numpy as np

from ..core.beams import CHUNK_BEAMS, Beams, grouped
from ..core.errors import InputError
from ..core.grid.lattice import Lattice, PageKey
from ..core.grid.merge import merged
from ..core.grid.packing import Packed, pack, unpack
from ..core.grid.page import Page, occupied_and_free
from ..core.pattern.survey import Survey
from ..core.space import Box
from ..core.threads import ahead, in_threads
from ..core.trace.screen import screened
from ..core.trace.shelf import Shelf
from ..core.trace.tracer import ScanTooWideError, Tracer
from ..drivers.scans.read import read_beams
from ..drivers.scans.source import ScanSource
from .memory import release_memory
from .site.log import Event
from .site.overflow import OverflowShelf
from .site.pages import ALL_PAGES, PageRange, Summary, overlap
from .site.scans import Scan
from .site.site import Site

Progress = Callable[[str, float], None]
Warn = Callable[[str], None]

HELD_POINTS = 2_500_000
"""A scan up to this size is decoded once. A larger one is read again for its second pass."""
BATCH_PAGES = 48
PLAIN_HIT_BYTES = 24 << 20
FAR_M = 1000.0


def quiet(*_news: object) -> None:
    """Stands in for `Progress` and `Warn`."""


class EmptyScanError(InputError):
    """The scan has nothing that could go into the map."""


class Tracing:
    """`run` needs no lock on the site; `store` goes inside a transaction."""

    def __init__(self, site: Site, source: ScanSource, progress: Progress, warn: Warn) -> None:
        self._site, self._source, self._progress, self._warn = site, source, progress, warn
        self.settings, self.seconds = site.settings, 0.0
        self._shelves = OverflowShelf(site.folder, PLAIN_HIT_BYTES), OverflowShelf(site.folder, 0)
        self._tracer = Tracer(site.lattice, self.settings.max_range_m, *self._shelves)
        self._held: list[Beams] | None = []
        self._points = self._rejected = 0
        self._origin, self._view = None, None

    def __enter__(self) -> "Tracing":
        return self

    def __exit__(self, *_problem: object) -> None:
        for shelf in self._shelves:
            shelf.close()
        del self._tracer
        release_memory()

    def run(self, empty_beams: bool) -> None:
        load_kernels()
        survey = Survey(self.settings.max_range_m, empty_beams)
        self._sort_returns(survey)
        self._check_range()
        if self._origin is not None:
            with self._timed():
                survey.finish(self._stream)
                self._view = survey.view()
            release_memory()
            self._walk(survey.completed(self._stream))
        self._held = None
        release_memory()

    def store(self, event: Event, within: PageRange = ALL_PAGES) -> Scan:
        with self._timed():
            keys = self._tracer.page_keys()
        extent = np.min(keys, axis=0).tolist(), np.max(keys, axis=0).tolist()
        if within != ALL_PAGES:
            keys = [key for key in keys if overlap((key, key), within)]
        with self._site.map.checked():
            for first in range(0, len(keys), BATCH_PAGES):
                self._progress(f"Storing {self._source.name}", first / len(keys))
                self._store_pages(keys[first : first + BATCH_PAGES])
        names = event.body["scan"], event.id, event.body["name"]
        view = self._view and self._view.to_json()
        origin = view["track"][0] if view and len(view["track"]) > 1 else self._origin
        bounds = Box(*self._tracer.bounds)
        return Scan(*names, self._points, self._rejected, bounds, extent, origin, view)

    def _sort_returns(self, survey: Survey) -> None:
        self._report("Reading", 0)
        chunks = read_beams(self._source, self._warn)
        for chunk in ahead(chunks) if (self._source.point_count or 0) > HELD_POINTS else chunks:
            with self._timed():
                beams = screened(chunk)
                self._tracer.add_returns(beams)
                survey.observe(beams)
            self._points += _return_count(beams)
            self._rejected += _return_count(chunk) - _return_count(beams)
            if self._origin is None and beams.origins is not None and len(beams):
                self._origin = beams.origins.reshape(-1, 3)[0].tolist()
            if self._held is not None:
                self._held.append(beams)
                self._held = self._held if sum(map(len, self._held)) <= HELD_POINTS else None
            self._report("Reading", self._points)

    def _check_range(self) -> None:
        name, reach_m = self._source.name, self.settings.max_range_m
        if not self._points:
            cause = f"it has no usable points ({self._rejected:,} rejected)"
            raise EmptyScanError(name, cause, "Check the export and the scanner's position")
        if not (beyond := self._points - self._tracer.in_range):
            return
        mean_m = self._tracer.beyond_m / beyond
        if beyond == self._points or (beyond > self._points / 2 and mean_m > FAR_M):
            distance = f"{mean_m / 1000:,.1f} km" if mean_m > FAR_M else f"{mean_m:.0f} m"
            cause = f"its points lie {distance} from the scanner, past the site's {reach_m:g} m"
            remedy = (
                "Give the scanner's position in the points' own coordinates, or make the site "
                "with a larger --max-range, or use --points-only"
            )
            raise EmptyScanError(name, cause, remedy)
        if beyond > self._points / 10:
            self._warn(
                f"{name}: {beyond:,} of {self._points:,} returns lie past the site's maximum range "
                f"of {reach_m:g} m, and only free the space up to there"
            )

    def _stream(self) -> Iterator[Beams]:
        return map(screened, read_beams(self._source)) if self._held is None else iter(self._held)

    def _walk(self, chunks: Iterable[Beams]) -> None:
        # Beams that are in memory anyway go at once, so that the threads share few bricks.
        groups, done = grouped(chunks, max(CHUNK_BEAMS, sum(map(len, self._held or [])))), 0
        self._report("Tracing", 0)
        with self._timed():
            try:
                for group in ahead(groups):
                    self._tracer.add_beams(*group)
                    self._report("Tracing", done := done + sum(map(_return_count, group)))
            except ScanTooWideError:
                cause = "the scanner moves more than two million voxels within this one scan"
                raise InputError(self._source.name, cause, "Split the file") from None

    def _store_pages(self, keys: list[PageKey]) -> None:
        with self._timed():
            pages = in_threads(self._tracer.take_page, keys)
        stored = map(self._site.pages.frames, keys)
        work = [partial(_added, *three) for three in zip(keys, pages, stored, strict=True)]
        self._site.pages.write(in_threads(lambda step: step(), work))

    def _report(self, stage: str, points: int) -> None:
        total = max(self._source.point_count or 0, self._points, 1)
        self._progress(f"{stage} {self._source.name}", points / total)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Counts the time from decoded points to finished sums, and a large scan's rereading."""
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start


@cache
def load_kernels() -> None:
    """Load the compiled code, or on a new machine compile it, by tracing one beam."""
    beam, tracer = Beams(np.ones((1, 3)), np.zeros(3)), Tracer(Lattice(), 2.0, Shelf(), Shelf())
    Survey(2.0, rebuild=False).observe(beam)
    tracer.add_returns(screened(beam))
    tracer.add_beams(beam)
    tracer.take_page(tracer.page_keys()[0])


def _return_count(beams: Beams) -> int:
    return len(beams) if beams.returned is None else int(np.count_nonzero(beams.returned))


def _added(
    key: PageKey, page: Page, stored: tuple[bytes, ...] | None
) -> tuple[PageKey, Summary, Packed]:
    if stored:
        page = merged(unpack(Packed(*stored)), page)
    frames, digest = pack(page)
    return key, Summary(digest, len(page.voxels), *occupied_and_free(page)), frames
