"""Zong's occupancy, or the density model, for chosen bricks at any voxel size."""

from collections.abc import Iterable

import numpy as np

from ...beams import OTHER, Beams
from ...grid.lattice import BRICK
from ...kernel import inlined, kernel
from ..casting.density import BODY_M, attenuation_per_m
from ..casting.medium import OPAQUE_PER_M, WHOLE, Medium, Patch, joined, unseen_share
from ..casting.steps import cell_at, inverse, leave, triple, within
from .blocks import Blocks, Rays, Stretches, rays_of, stretches

SIGMA = IMPORTANCE = 0.6
"""The paper's sigma and k. Sigma is taken in voxels."""
PEAK = IMPORTANCE / (SIGMA * np.sqrt(2 * np.pi))
BEYOND_VOXELS = 3 * SIGMA
PASSED = np.log(0.3 / 0.7)


@inlined
def _log_odds(error: float) -> float:
    """Equation 7. `error` is how far the voxel's centre lies beyond the return."""
    if error < -8 * SIGMA:
        return PASSED
    bell = np.exp(-0.5 * (error / SIGMA) ** 2)
    chance = 0.3 + (PEAK + 0.2) * bell if error <= 0 else 0.5 + PEAK * bell
    return np.log(chance / (1 - chance))


@kernel
def _add(rays: Rays, batch: Stretches, zong: bool, path: np.ndarray, sums: np.ndarray) -> None:
    """Adds path, in voxels; and to `sums` Zong's log-odds, or else the returns."""
    size = 1 / BRICK
    for n in range(len(batch.rays)):
        ray, slot, at = batch.rays[n], batch.slots[n], batch.enters[n]
        start, aim, length = triple(rays.starts[ray]), triple(rays.aims[ray]), rays.lengths[ray]
        pace, voxel = (
            inverse(aim),
            within(cell_at(start, aim, at, size), triple(batch.blocks[n]), BRICK),
        )
        while at < batch.leaves[n]:
            until, following = leave(voxel, start, pace, size)
            until = min(max(until, at), batch.leaves[n])
            bit = (voxel[0] & 7) << 6 | (voxel[1] & 7) << 3 | voxel[2] & 7
            path[slot, bit] += (until - at) * BRICK * rays.shares[ray]
            if zong and until > at:
                squared = 0.0
                for axis in range(3):
                    squared += (voxel[axis] + 0.5 - start[axis] * BRICK) ** 2
                sums[slot, bit] += _log_odds(np.sqrt(squared) - length * BRICK)
            elif until >= length > at and rays.returned[ray]:
                sums[slot, bit] += rays.shares[ray]
            at, voxel = until, following


def retraced(
    chunks: Iterable[Beams], bricks: np.ndarray, voxel_m: float, zong: bool, reach_m: float
) -> Patch:
    """Zong's voxels are opaque where the log-odds, summed without clamping, are positive."""
    blocks = Blocks.chosen(bricks, BRICK * voxel_m)
    path, sums = np.zeros((2, len(bricks), 512), np.float32)
    for beams in chunks:
        rays = rays_of(beams, blocks, np.inf if zong else reach_m)
        for batch in stretches(blocks, rays, BEYOND_VOXELS * voxel_m * zong):
            _add(rays, batch, zong, path, sums)
    hit = sums > 0
    per_m = attenuation_per_m(sums[hit], path[hit] * voxel_m, voxel_m)
    per_m = np.full_like(per_m, OPAQUE_PER_M) if zong else per_m
    seen, unseen = _words(path > 0), np.full(blocks.slots.shape, WHOLE, np.uint8)
    unseen[*(bricks - blocks.first).T] = unseen_share(seen)
    classes = np.full(len(per_m), OTHER, np.uint8)
    return Patch(bricks, seen, _words(hit), blocks.first, unseen, per_m, classes)


def retraced_medium(patch: Patch, voxel_m: float, zong: bool) -> Medium:
    return joined([patch], voxel_m, 0.0 if zong else BODY_M)


def _words(bits: np.ndarray) -> np.ndarray:
    return np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
