"""The map as a sight line meets it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...grid.lattice import BRICK
from ...grid.volume import Volume

WHOLE = 255
"""A brick's `unseen` when no beam entered it."""
OPAQUE_PER_M = 1e6
ALL_BITS = np.iinfo(np.uint64).max


class Medium(NamedTuple):
    volume: Volume
    """Only the bricks with returns. A line crosses each of the others in one step."""
    unseen: np.ndarray
    """uint8 for every brick from the volume's corner: its unseen share, out of WHOLE."""
    attenuation_per_m: np.ndarray
    """float32, a row of the volume each."""
    classes: np.ndarray
    """uint8 ASPRS, a row each."""
    body_m: float
    """How far the unseen space right behind a return is taken to be more of the same."""


class Patch(NamedTuple):
    """A part of a medium. Rows run through the bricks in order, and through their bits."""

    bricks: np.ndarray
    """(n, 3) on the lattice of bricks: those with returns."""
    seen: np.ndarray
    hit: np.ndarray
    first_brick: np.ndarray
    """(3,) where `unseen` starts."""
    unseen: np.ndarray
    attenuation_per_m: np.ndarray
    classes: np.ndarray


def patch_of_volume(volume: Volume, attenuation_per_m: np.ndarray, classes: np.ndarray) -> Patch:
    first_brick, known = volume.corner // BRICK, volume.slots >= 0
    slots, unseen = volume.slots[known], np.full(volume.slots.shape, WHOLE, np.uint8)
    unseen[known] = unseen_share(volume.seen)[slots]
    bricks = np.empty((len(slots), 3), np.int64)
    bricks[slots] = np.argwhere(known) + first_brick
    kept = volume.hit.any(axis=1)
    words = volume.seen[kept], volume.hit[kept]
    return Patch(bricks[kept], *words, first_brick, unseen, attenuation_per_m, classes)


def patch_of_voxels(index: np.ndarray, attenuation_per_m: np.ndarray, classes: np.ndarray) -> Patch:
    """From (n, 3) distinct voxels, with all the space among them seen."""
    first_brick, shape = extent(index // BRICK)
    numbers = np.asarray(np.ravel_multi_index(tuple((index // BRICK - first_brick).T), shape))
    bit: np.ndarray = np.dot(index % BRICK, [64, 8, 1])
    order = np.argsort(numbers * 512 + bit)
    distinct, slots = np.unique(numbers[order], return_inverse=True)
    hit, bit = np.zeros((len(distinct), 8), np.uint64), bit[order]
    np.bitwise_or.at(hit, (slots, bit >> 6), np.uint64(1) << (bit & 63).astype(np.uint64))
    bricks = np.column_stack(np.unravel_index(distinct, shape)) + first_brick
    rows = attenuation_per_m[order], classes[order]
    unseen = np.zeros(shape, np.uint8)
    return Patch(bricks, np.full_like(hit, ALL_BITS), hit, first_brick, unseen, *rows)


def joined(patches: Sequence[Patch], voxel_m: float, body_m: float = 0.0) -> Medium:
    """One medium from one or more patches that do not overlap."""
    ends = [end for p in patches for end in (p.first_brick, p.first_brick + p.unseen.shape - 1)]
    first_brick, shape = extent(np.array(ends))
    unseen = np.full(shape, WHOLE, np.uint8)
    for patch in patches:
        low = patch.first_brick - first_brick
        unseen[*map(slice, low, low + patch.unseen.shape)] = patch.unseen

    def column(name: str, kind: type) -> np.ndarray:
        return np.concatenate([getattr(patch, name) for patch in patches], dtype=kind)

    bricks, hit = column("bricks", np.int64) - first_brick, column("hit", np.uint64)
    slots = np.full(bricks.max(axis=0, initial=0) + 1, -1, np.int32)
    slots[*bricks.T] = np.arange(len(bricks))
    counts = np.bitwise_count(hit)
    first_row = counts.cumsum(dtype=np.int32).reshape(-1, 8) - counts
    seen = column("seen", np.uint64)
    volume = Volume(first_brick * BRICK, float(voxel_m), slots, seen, hit, first_row)
    rows = column("attenuation_per_m", np.float32), column("classes", np.uint8)
    return Medium(volume, unseen, *rows, float(body_m))


def unseen_share(seen: np.ndarray) -> np.ndarray:
    """Of (n, 8) words. Only a brick that no beam entered comes to WHOLE."""
    unseen = 512 - np.bitwise_count(seen).sum(axis=1, dtype=np.int32)
    return (unseen * WHOLE // 512).astype(np.uint8)


def extent(cells: np.ndarray) -> tuple[np.ndarray, tuple[int, ...]]:
    """The lowest corner and the shape of the grid that holds them."""
    low, high = (cells.min(axis=0), cells.max(axis=0)) if len(cells) else np.zeros((2, 3), int)
    return low.astype(np.int64), tuple((high - low + 1).tolist())
