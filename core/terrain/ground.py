"""Which points are ground.

Openings of growing size take off what stands on the ground (Pingel et al. 2013). What they leave
is then grown from its large smooth pieces, because a scanner on the ground sees crowns and roofs
far beyond the last ground that it sees, and no opening removes those.
"""

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..space import Box, Raster
from .surface import filled, lowest_rows, surface_through

SEED_CELL_M = 1.0
OPENING_RADII = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18)
OPENING_SLOPE = 0.2
PIT_M = 1.5
STEP_M, STEP_SLOPE, STEP_REACH_M = 0.3, 0.5, 3.0
LARGE_PIECE = 0.2
GROWTH_SLOPE = 0.15
SPARSE_TOLERANCE_M, DENSE_TOLERANCE_M = 0.45, 0.12


def terrain_model(
    xyz: np.ndarray,
    is_ground: np.ndarray | None = None,
    cell_m: float = 0.5,
    box: Box | None = None,
) -> Raster:
    """The ground's height over the box (or the points), without holes."""
    known = xyz[:0] if is_ground is None else xyz[is_ground]
    ground = known[lowest_rows(known, cell_m)] if len(known) else ground_points(xyz, cell_m)
    around = Box.around(ground if box is None else np.vstack([ground, _corners(box)]))
    return surface_through(ground, Box.around(xyz) if box is None else around, cell_m)


def ground_mask(xyz: np.ndarray, terrain: Raster | None = None) -> np.ndarray:
    """Points on the terrain, to within what the spacing of the cloud and the slope allow."""
    if not len(xyz):
        return np.zeros(0, bool)
    terrain = terrain or terrain_model(xyz)
    return np.abs(xyz[:, 2] - terrain.at(xyz)) <= _tolerance_m(xyz, terrain)


def ground_points(xyz: np.ndarray, cell_m: float) -> np.ndarray:
    """The lowest point of each cell, where that is ground."""
    lowest = xyz[lowest_rows(xyz, cell_m)]
    lowest = lowest[~_in_pits(lowest)]
    seeds = lowest[lowest_rows(lowest, SEED_CELL_M)]
    seeds = _grown(seeds[_survive_openings(seeds)])
    rough = surface_through(seeds, Box.around(lowest), SEED_CELL_M)
    near = np.abs(lowest[:, 2] - rough.at(lowest)) <= 0.1 + 0.5 * _slope(rough).at(lowest)
    return np.unique(np.vstack([seeds, lowest[near]]), axis=0)


def _corners(box: Box) -> np.ndarray:
    return np.array([[*box.low[:2], 0], [*box.high[:2], 0]])


def _slope(terrain: Raster) -> Raster:
    rises = (ndimage.sobel(terrain.values, axis, mode="nearest") for axis in (0, 1))
    return terrain.with_values(np.hypot(*rises) / (8 * terrain.cell_m))


def _tolerance_m(xyz: np.ndarray, terrain: Raster) -> np.ndarray:
    per_m2 = len(xyz) / len(lowest_rows(xyz, 2.0)) / 4
    flat_m = np.clip(SPARSE_TOLERANCE_M / per_m2**0.5, DENSE_TOLERANCE_M, SPARSE_TOLERANCE_M)
    return flat_m * (1 + 2.5 * _slope(terrain).at(xyz))


def _in_pits(xyz: np.ndarray) -> np.ndarray:
    """Echoes from under the ground: far below all but a few of their neighbours.

    True ground under a closed canopy looks the same, so the neighbours must form a floor.
    """
    if len(xyz) < 50:
        return np.zeros(len(xyz), bool)
    neighbours = KDTree(xyz[:, :2]).query(xyz[:, :2], 25)[1]
    heights = np.sort(xyz[neighbours, 2], axis=1)
    depth_m = heights[:, 4] - xyz[:, 2]
    return (depth_m > PIT_M / 3) & (depth_m > PIT_M * 2 * (heights[:, 14] - heights[:, 4]))


def _nearest_rows(seeds: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """For each cell of a raster the nearest seed, and for each seed its cell."""
    grid = Raster.covering(Box.around(seeds), SEED_CELL_M)
    cells = grid.cells(seeds)
    rows = np.full(grid.values.shape, -1)
    rows[cells] = np.arange(len(seeds))
    return filled(rows, rows < 0), cells


def _survive_openings(seeds: np.ndarray) -> np.ndarray:
    rows, cells = _nearest_rows(seeds)
    surface, standing = seeds[rows, 2], np.zeros(rows.shape, bool)
    for radius in OPENING_RADII:
        opened = ndimage.grey_opening(surface, size=2 * radius + 1, mode="nearest")
        standing |= surface - opened > OPENING_SLOPE * radius * SEED_CELL_M
        surface = opened
    return ~standing[cells] | (seeds[:, 2] == seeds[:, 2].min())


def _pieces(seeds: np.ndarray) -> np.ndarray:
    """A label for each seed, shared by neighbours with no step between them."""
    rows, _ = _nearest_rows(seeds)
    a = np.concatenate([rows[1:].ravel(), rows[:, 1:].ravel()])
    b = np.concatenate([rows[:-1].ravel(), rows[:, :-1].ravel()])
    a, b = a[a != b], b[a != b]
    trend = surface_through(seeds, Box.around(seeds), 16 * SEED_CELL_M).at(seeds)
    rise_m = seeds[a, 2] - seeds[b, 2]
    step_m = np.minimum(np.abs(rise_m), np.abs(rise_m - trend[a] + trend[b]))
    run_m = np.hypot(*(seeds[a, :2] - seeds[b, :2]).T)
    joined = step_m <= STEP_M + STEP_SLOPE * np.minimum(run_m, STEP_REACH_M)
    links = coo_array((np.ones(joined.sum(), bool), (a[joined], b[joined])), (len(seeds),) * 2)
    return connected_components(links, directed=False)[1]


def _grown(seeds: np.ndarray) -> np.ndarray:
    """The large pieces, and the others as far as they do not float above those."""
    piece = _pieces(seeds)
    sizes = np.bincount(piece)
    kept = sizes >= min(LARGE_PIECE * sizes.max(), 400)
    for _ in range(3):
        ground = seeds[kept[piece]]
        if kept.all():
            break
        above_m = seeds[:, 2] - surface_through(ground, Box.around(seeds), 2.0).at(seeds)
        away_m = KDTree(ground[:, :2]).query(seeds[:, :2])[0]
        fits = (above_m < STEP_M + np.minimum(GROWTH_SLOPE * away_m, 2)) & (
            above_m > -PIT_M - STEP_SLOPE * away_m
        )
        more = ~kept & (np.bincount(piece, fits) >= 0.25 * sizes)
        if not more.any():
            break
        kept |= more
    return seeds[kept[piece]]
