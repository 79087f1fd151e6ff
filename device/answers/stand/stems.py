"""Stems: looked for in the map, and measured in the kept scans."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np

from ....core.space import Box
from ....core.trees.ground.candidates import BAND_M, Candidate, stem_candidates
from ....core.trees.ground.gather import gather
from ....core.trees.ground.stem import Stem, distinct, fit_stems
from ...site.originals import files_of
from ...site.scans import Scan
from ...site.site import Site
from ..terrain import terrain
from .pieces import Piece, read_returns

CELL_M = 0.1
CANDIDATES_A_READING = 2000


def candidates_in(site: Site, box: Box) -> list[Candidate]:
    ground, parts = terrain(site, box), [np.empty((0, 4))]
    low = Box(box.low, np.append(box.high[:2], ground.values.max() + BAND_M[1]))
    for returns in read_returns(site, low):
        points = np.column_stack([returns.xyz, returns.xyz[:, 2] - ground.at(returns.xyz)])
        parts.append(points[(points[:, 3] > BAND_M[0]) & (points[:, 3] < BAND_M[1])])
    points = np.vstack(parts)
    return stem_candidates(points[:, :3], points[:, 3], max(CELL_M, site.lattice.voxel_m))


def stems_of(site: Site, pieces: Sequence[Piece]) -> Iterator["Future[list[Stem]]"]:
    """Those within each piece's reach, fitted while the caller reads the map.

    One reading of the scans serves many pieces.
    """
    waiting: list[list[Candidate]] = []
    coarse = [scan.bounds for scan in freed_scans(site)]
    with ThreadPoolExecutor(1) as pool:
        for count, piece in enumerate(pieces, 1):
            waiting.append(candidates_in(site, piece.reach))
            if count == len(pieces) or sum(map(len, waiting)) >= CANDIDATES_A_READING:
                together = [candidate for found in waiting for candidate in found]
                points = _when_asked(together, _around(site, together))
                yield from [pool.submit(_fitted, found, points, coarse) for found in waiting]
                waiting = []


def _around(site: Site, candidates: list[Candidate]) -> Iterable[np.ndarray]:
    feet = np.array([candidate.foot for candidate in candidates])
    return kept_points(site, Box.around(feet, BAND_M[1])) if candidates else []


def _when_asked(candidates: list[Candidate], chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    yield from gather(candidates, chunks)


def _fitted(
    candidates: list[Candidate], points: Iterator[np.ndarray], coarse: list[Box]
) -> list[Stem]:
    stems = distinct([stem for one in candidates for stem in fit_stems(one, next(points))])
    return [
        stem._replace(quality="fair")
        if stem.quality == "good" and any(box.grown(1.0).contains(stem.foot) for box in coarse)
        else stem
        for stem in stems
    ]


def freed_scans(site: Site) -> list[Scan]:
    """Those whose originals are not on this box."""
    return [
        scan
        for scan in site.scans()
        if not all(site.originals.path(n).is_file() for n in files_of(site.event_of(scan).body))
    ]


def kept_points(site: Site, box: Box) -> Iterator[np.ndarray]:
    """The returns of every scan that reaches into the box, in chunks that any thread may read.

    The map's voxels stand in for the scans that were freed.
    """
    scans = [scan for scan in site.scans() if scan.points and scan.bounds.overlaps(box)]
    freed = {scan.id for scan in freed_scans(site)}
    kept = [site.beams(scan) for scan in scans if scan.id not in freed]
    returns = (beams.returns().ends for scan in kept for beams in scan)
    return chain(returns, _voxels(site.folder, box)) if len(kept) < len(scans) else returns


def _voxels(folder: Path, box: Box) -> Iterator[np.ndarray]:
    with Site.open(folder) as site:
        yield from (returns.xyz for returns in read_returns(site, box))
