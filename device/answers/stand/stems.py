"""Stems: looked for in the map, and measured in the kept scans."""

from collections.abc import Iterator, Sequence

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


def stems_of(site: Site, pieces: Sequence[Piece]) -> Iterator[list[Stem]]:
    """Those within each piece's reach. One reading of the scans serves many pieces."""
    waiting: list[list[Candidate]] = []
    for count, piece in enumerate(pieces, 1):
        waiting.append(candidates_in(site, piece.reach))
        if count == len(pieces) or sum(map(len, waiting)) >= CANDIDATES_A_READING:
            fitted = iter(_fitted(site, [one for found in waiting for one in found]))
            for found in waiting:
                yield distinct([stem for _ in found if (stem := next(fitted))])
            waiting = []


def _fitted(site: Site, candidates: list[Candidate]) -> list[Stem | None]:
    if not candidates:
        return []
    box = Box.around(np.array([candidate.foot for candidate in candidates]), BAND_M[1])
    return list(map(fit_stem, candidates, gather(candidates, kept_points(site, box))))


def kept_points(site: Site, box: Box) -> Iterator[np.ndarray]:
    """The returns of every scan that reaches into the box, chunk by chunk."""
    for scan in site.scans():
        if scan.points and scan.bounds.overlaps(box):
            for beams in site.beams(scan):
                yield beams.returns().ends
