"""Stems: looked for in the map, and measured in the kept scans."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from ....core.space import Box
from ....core.trees.ground.candidates import BAND_M, Candidate, stem_candidates
from ....core.trees.ground.gather import gather
from ....core.trees.ground.stem import Stem, distinct, fit_stem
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
    with ThreadPoolExecutor(1) as pool:
        for count, piece in enumerate(pieces, 1):
            waiting.append(candidates_in(site, piece.reach))
            if count == len(pieces) or sum(map(len, waiting)) >= CANDIDATES_A_READING:
                together = [candidate for found in waiting for candidate in found]
                points = _when_asked(together, _around(site, together))
                yield from [pool.submit(_fitted, found, points) for found in waiting]
                waiting = []


def _around(site: Site, candidates: list[Candidate]) -> Iterable[np.ndarray]:
    feet = np.array([candidate.foot for candidate in candidates])
    return kept_points(site, Box.around(feet, BAND_M[1])) if candidates else []


def _when_asked(candidates: list[Candidate], chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    yield from gather(candidates, chunks)


def _fitted(candidates: list[Candidate], points: Iterator[np.ndarray]) -> list[Stem]:
    return distinct([stem for one in candidates if (stem := fit_stem(one, next(points)))])


def kept_points(site: Site, box: Box) -> Iterator[np.ndarray]:
    """The returns of every scan that reaches into the box, in chunks that any thread may read."""
    scans = [site.beams(scan) for scan in site.scans() if scan.points and scan.bounds.overlaps(box)]
    return (beams.returns().ends for scan in scans for beams in scan)
