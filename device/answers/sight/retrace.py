"""What needs the kept scans again: Zong's layer, other voxel sizes and the Deviation filter."""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....core.beams import Beams
from ....core.errors import InputError
from ....core.grid.lattice import BRICK
from ....core.pattern.survey import Survey
from ....core.sight.boards import board_lines
from ....core.sight.casting.medium import Medium, Patch
from ....core.sight.retrace import sizes
from ....core.sight.retrace.blocks import blocks_crossed
from ....core.sight.retrace.layers import retraced, retraced_medium
from ....core.space import Box
from ...site.scans import Scan
from ...site.site import Site
from ..terrain import canopy, terrain

VERSION = 1
MAX_BRICKS, MAX_SPANNED_BRICKS = 50_000, 20_000_000
CHUNK_BEAMS = 250_000
Progress = Callable[[str, float], None]


class Retracing:
    def __init__(self, site: Site, max_deviation: float | None, progress: Progress) -> None:
        self._site, self._max_deviation, self._progress = site, max_deviation, progress
        self._reach_m = site.settings.max_range_m
        self._scans = [scan for scan in site.scans() if scan.view]
        if not self._scans:
            cause = "its scans are points only, so there are no beams to trace again"
            raise InputError(site.folder, cause, "Use the default settings, or ingest with poses")

    def media(
        self, eyes: np.ndarray, centres: np.ndarray, side_m: float, voxel_m: float, zong: bool
    ) -> Iterator[tuple[Medium, np.ndarray]]:
        """Media for the space between eyes and boards, each with the rows that it serves."""
        waiting = [np.lexsort(eyes.T[1::-1])] if len(eyes) else []
        while waiting:
            rows = waiting.pop()
            bricks = _bricks(eyes[rows], centres[rows], side_m, voxel_m)
            if bricks is None:
                waiting += np.array_split(rows, 2)
            else:
                yield retraced_medium(self._patch(bricks, voxel_m, zong), voxel_m, zong), rows

    def unmapped_by_voxel(self, area: BaseGeometry) -> list[dict[str, Any]]:
        """From the terrain to the canopy."""
        box = Box.plan(*area.bounds)
        ground, tops = terrain(self._site, box), canopy(self._site, box)
        xy = ground.centres().reshape(-1, 2)
        if not len(xy := xy[shapely.intersects_xy(area, *xy.T)]):
            return []
        index = sizes.sample_blocks(xy[:: len(xy) // 200_000 + 1], ground, tops)

        def compute() -> dict[str, np.ndarray]:
            chunks = self._beams(Box.around(index * sizes.BLOCK_M, 1), with_empty=True)
            return {"percent": sizes.unmapped_pct(chunks, index, self._reach_m)}

        percent = self._cached("sizes", index, compute)["percent"].round(2).tolist()
        pairs = zip(sizes.SIZES_M, percent, strict=True)
        return [{"voxel_m": size_m, "unmapped_pct": share} for size_m, share in pairs]

    def _patch(self, bricks: np.ndarray, voxel_m: float, zong: bool) -> Patch:
        def compute() -> dict[str, np.ndarray]:
            box = Box.around(bricks * BRICK * voxel_m, BRICK * voxel_m)
            chunks = self._beams(box, with_empty=not zong)
            return retraced(chunks, bricks, voxel_m, zong, self._reach_m)._asdict()

        return Patch(
            **self._cached(f"{'zong' if zong else 'density'}/{voxel_m:g}", bricks, compute)
        )

    def _cached(self, name: str, blocks: np.ndarray, compute: Callable[[], dict]) -> dict:
        where = hashlib.sha256(np.ascontiguousarray(blocks).data).hexdigest()[:16]
        key = f"retrace/{VERSION}/{name}/{self._max_deviation}/{where}"
        return self._site.results.cached(key, self._site.digest(), compute)

    def _beams(self, box: Box, with_empty: bool) -> Iterator[Beams]:
        lattice = self._site.lattice
        scans = [s for s in self._scans if lattice.page_box(*s.pages).overlaps(box)]
        for done, scan in enumerate(scans):
            self._progress(f"Tracing {scan.name} again", done / len(scans))
            chunks = (
                self._completed(scan) if with_empty else map(Beams.returns, self._site.beams(scan))
            )
            for beams in chunks:
                for first in range(0, len(beams), CHUNK_BEAMS):
                    yield self._without_ghosts(beams[first : first + CHUNK_BEAMS])

    def _completed(self, scan: Scan) -> Iterator[Beams]:
        """With the beams that had no return, as they went into the map."""
        survey = Survey(self._reach_m, self._site.event_of(scan).body["empty_beams"])
        for beams in self._site.beams(scan):
            survey.observe(beams)
        survey.finish(lambda: self._site.beams(scan))
        return survey.completed(lambda: self._site.beams(scan))

    def _without_ghosts(self, beams: Beams) -> Beams:
        if self._max_deviation is None or beams.deviation is None:
            return beams
        return beams[~(beams.deviation > self._max_deviation)]


def _bricks(
    eyes: np.ndarray, centres: np.ndarray, side_m: float, voxel_m: float
) -> np.ndarray | None:
    """Those that the boards' lines cross; None if that is too many to trace at once."""
    box, brick_m = Box.around(np.vstack([eyes, centres]), side_m), BRICK * voxel_m
    several = len(eyes) > 1
    if several and np.prod((box.high - box.low) / brick_m) > MAX_SPANNED_BRICKS:
        return None

    def lines() -> Iterator[Beams]:
        for eye, centre in zip(eyes, centres, strict=True):
            (aims, _), distance_m = board_lines(eye, centre, side_m)
            yield Beams(eye + aims * distance_m[:, None], eye)

    bricks = blocks_crossed(lines(), box.low, box.high, brick_m)
    return None if several and len(bricks) > MAX_BRICKS else bricks


def without_deviation(site: Site) -> list[str]:
    """The names of the scans that the filter cannot act on."""
    return [scan.name for scan in site.scans() if next(site.beams(scan)).deviation is None]
