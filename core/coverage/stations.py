"""Choosing where to stand: spots that take a tripod, ranked by what they should uncover."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from .cells import CELL_M
from .haze import Scanner, chances, haze_of
from .judge import Shares, cell_centres

OUTSIDE_M = 3.0
"""How far outside the area a station may stand."""
MAX_SLOPE = 0.7
CLEAR_PER_M = 0.25
MIN_SEEN = 0.5
APART_M = 2.0
MAX_SPOTS, FINALISTS = 1200, 150
FIRST_TARGETS, FINAL_TARGETS = 1200, 6000


class Station(NamedTuple):
    xyz: np.ndarray
    gain_m3: float
    """What it should uncover, once those before it are scanned."""


def best_stations(
    shares: Shares,
    area: BaseGeometry,
    scanner: Scanner,
    voxel_m: float,
    used_xy: np.ndarray,
    count: int,
) -> list[Station]:
    """All spots are tried on a few unmapped places, and the best of them on many."""
    unmapped_m3 = float(shares.unmapped.sum(dtype=float)) * CELL_M**3
    spots = tripod_spots(shares, area, scanner.height_m, used_xy)
    if not len(spots) or not unmapped_m3:
        return []
    haze, corner = haze_of(shares), np.array([shares.terrain.min_x, shares.terrain.min_y, 0])

    def tried(stations: np.ndarray, targets: int) -> np.ndarray:
        places = sample_unmapped(shares, targets) - corner
        return chances(haze, scanner, voxel_m, stations - corner, places)

    rounds = _greedy(tried(spots, FIRST_TARGETS), spots, count)
    each = max(FINALISTS // len(rounds), 15)
    spots = spots[np.unique([np.argsort(-gains)[:each] for gains in rounds])]
    rounds = _greedy(tried(spots, FINAL_TARGETS), spots, count)
    return [Station(spots[g.argmax()], float(g.max()) * unmapped_m3) for g in rounds if g.max() > 0]


def tripod_spots(
    shares: Shares, area: BaseGeometry, height_m: float, used_xy: np.ndarray
) -> np.ndarray:
    """Scanner positions over gentle ground, where beams have shown room for it and a person."""
    body = np.s_[:, :, 1 : int(height_m / CELL_M) + 2]
    thickest = shares.attenuation_per_m[body].astype(np.float32).max(axis=2)
    clutter = ndimage.maximum_filter(thickest, 3)
    seen = ndimage.uniform_filter(1 - shares.unseen[body].mean(axis=2), 3)
    ground = ndimage.uniform_filter(shares.terrain.values, 3, mode="nearest")
    slope = np.hypot(*(ndimage.sobel(ground, axis) for axis in (0, 1))) / (8 * CELL_M)
    fit = (clutter <= CLEAR_PER_M) & (seen >= MIN_SEEN) & (slope <= MAX_SLOPE)
    i, j = np.nonzero(fit & (ndimage.maximum_filter(shares.sealed, 3) == 0))
    xyz = cell_centres(shares.terrain, i, j, np.full(len(i), height_m / CELL_M - 0.5))
    allowed = area.buffer(OUTSIDE_M).difference(shapely.MultiPoint(used_xy).buffer(APART_M))
    rows = np.flatnonzero(shapely.contains_xy(allowed, xyz[:, 0], xyz[:, 1]))
    # Of each patch, the spot with the least foliage around it.
    patch = max(2, int(np.ceil(np.sqrt(len(rows) / MAX_SPOTS))))
    rows = rows[np.argsort(ndimage.uniform_filter(thickest, 7)[i[rows], j[rows]], kind="stable")]
    patches = i[rows] // patch * fit.shape[1] + j[rows] // patch
    return xyz[rows[np.unique(patches, return_index=True)[1]]]


def sample_unmapped(shares: Shares, count: int) -> np.ndarray:
    """Places that each stand for an equal part of the unmapped volume."""
    random, unmapped = np.random.default_rng(0), shares.unmapped
    running = unmapped.cumsum(dtype=float)
    cells = np.searchsorted(
        running, (np.arange(count) + random.random(count)) / count * running[-1]
    )
    centres = cell_centres(shares.terrain, *np.unravel_index(cells, unmapped.shape))
    return centres + random.uniform(-CELL_M / 2, CELL_M / 2, centres.shape)


def _greedy(chance: np.ndarray, spots: np.ndarray, count: int) -> list[np.ndarray]:
    """For each station in turn, the share of the targets that each spot would add."""
    left, free = (
        np.full(chance.shape[1], 1 / chance.shape[1], np.float32),
        np.ones(len(spots), bool),
    )
    rounds = []
    for _ in range(count):
        rounds.append(np.einsum("ij,j->i", chance, left) * free)
        best = rounds[-1].argmax()
        left *= 1 - chance[best]
        free &= np.hypot(*(spots[:, :2] - spots[best, :2]).T) >= APART_M
    return rounds
