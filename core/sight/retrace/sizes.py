"""The unmapped share at each of Zong's voxel sizes, from a sample of the plot's space."""

from collections.abc import Iterable

import numpy as np

from ...beams import Beams
from ...kernel import kernel
from ...space import Raster
from ..casting.steps import cell_at, inverse, leave, triple, within
from .blocks import Blocks, Rays, Stretches, rays_of, stretches

SIZES_M = (0.03, 0.05, 0.1, 0.2, 0.3)
BLOCK_M = 0.6
"""Every size divides it."""
SAMPLE_BLOCKS = 3000
MIN_TOP_M = 2.0


def sample_blocks(xy: np.ndarray, terrain: Raster, canopy: Raster) -> np.ndarray:
    """(n, 3): an even sample of the blocks from terrain to canopy, over the given places."""
    columns = np.unique(np.floor(xy / BLOCK_M).astype(np.int64), axis=0)
    centres = (columns + 0.5) * BLOCK_M
    ground_m = terrain.at(centres)
    top_m = np.fmax(canopy.values[canopy.cells(centres)], MIN_TOP_M)
    first = np.ceil(ground_m / BLOCK_M + 0.1).astype(np.int64)
    counts = np.floor((ground_m + top_m) / BLOCK_M).astype(np.int64) - first
    ends = counts.cumsum()
    picks = np.random.default_rng(0).choice(ends[-1], min(SAMPLE_BLOCKS, ends[-1]), replace=False)
    column = np.searchsorted(ends, picks, "right")
    return np.column_stack([columns[column], first[column] + picks - (ends - counts)[column]])


@kernel
def _mark(rays: Rays, batch: Stretches, seen: np.ndarray) -> None:
    side = seen.shape[1]
    for n in range(len(batch.rays)):
        start, aim = triple(rays.starts[batch.rays[n]]), triple(rays.aims[batch.rays[n]])
        at, pace, (a, b, c) = batch.enters[n], inverse(aim), triple(batch.blocks[n])
        voxel = cell_at(start, aim, at, 1 / side)
        while at < batch.leaves[n] - 1e-9:
            i, j, k = voxel = within(voxel, (a, b, c), side)
            seen[batch.slots[n], i - a * side, j - b * side, k - c * side] = True
            until, voxel = leave(voxel, start, pace, 1 / side)
            if within(voxel, (a, b, c), side) != voxel:
                break
            at = until


def unmapped_pct(chunks: Iterable[Beams], index: np.ndarray, reach_m: float) -> np.ndarray:
    """For each of SIZES_M, the share of the blocks' voxels that no beam entered."""
    blocks = Blocks.chosen(index, BLOCK_M)
    grids = [np.zeros((len(index), *[round(BLOCK_M / size_m)] * 3), bool) for size_m in SIZES_M]
    for beams in chunks:
        rays = rays_of(beams, blocks, reach_m)
        for batch in stretches(blocks, rays):
            for seen in grids:
                _mark(rays, batch, seen)
    return np.array([100 - 100 * seen.mean() for seen in grids])
