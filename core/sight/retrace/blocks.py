"""Chosen blocks of space, and the stretches of beams that lie in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...beams import Beams
from ...kernel import kernel
from ..casting.steps import cell_at, clamped, inverse, is_inside, leave, span, triple

STRETCHES_A_BATCH = 1 << 19


class Blocks(NamedTuple):
    first: np.ndarray
    """(3,) where `slots` starts on the lattice of blocks."""
    block_m: float
    slots: np.ndarray
    """int32: each chosen block's number, or -1."""

    @classmethod
    def chosen(cls, index: np.ndarray, block_m: float) -> "Blocks":
        """Numbered as the rows of (n, 3)."""
        first = index.min(axis=0)
        slots = np.full(index.max(axis=0) - first + 1, -1, np.int32)
        slots[*(index - first).T] = np.arange(len(index))
        return cls(first, block_m, slots)


class Rays(NamedTuple):
    """Beams in units of one block, from the first block's corner."""

    starts: np.ndarray
    aims: np.ndarray
    lengths: np.ndarray
    returned: np.ndarray
    shares: np.ndarray


class Stretches(NamedTuple):
    """Each is one ray's way through one chosen block."""

    rays: np.ndarray
    slots: np.ndarray
    blocks: np.ndarray
    enters: np.ndarray
    leaves: np.ndarray


def rays_of(beams: Beams, blocks: Blocks, reach_m: float = np.inf) -> Rays:
    """A beam that is longer than the reach ends there, without its return."""
    origins = np.broadcast_to(np.asarray(beams.origins), beams.ends.shape)
    offsets_m = beams.ends - origins
    length_m = np.sqrt(np.einsum("ij,ij->i", offsets_m, offsets_m))
    returned = (length_m <= reach_m) & (True if beams.returned is None else beams.returned)
    pulse = np.ones(len(beams)) if beams.pulse_returns is None else beams.pulse_returns.clip(1)
    starts = np.ascontiguousarray((origins + 5e-7) / blocks.block_m - blocks.first)
    aims = np.ascontiguousarray(offsets_m / length_m[:, None])
    return Rays(starts, aims, np.minimum(length_m, reach_m) / blocks.block_m, returned, 1 / pulse)


@kernel
def _cross(slots: np.ndarray, rays: Rays, beyond: float, first: int, out: Stretches) -> tuple:
    """Fills `out` from the first ray on. Returns how many it holds, and the next ray."""
    count, most = 0, slots.shape[0] + slots.shape[1] + slots.shape[2]
    for ray in range(first, len(rays.aims)):
        if count + most > len(out.rays):
            return count, ray
        start, aim = triple(rays.starts[ray]), triple(rays.aims[ray])
        pace = inverse(aim)
        at, end = span(start, pace, slots.shape, 1.0)
        end = min(end, rays.lengths[ray] + beyond)
        block = clamped(cell_at(start, aim, at, 1.0), slots.shape)
        while at < end and is_inside(block, slots.shape):
            until, following = leave(block, start, pace, 1.0)
            until = min(max(until, at), end)
            if slots[block] >= 0 and until > at:
                out.rays[count], out.slots[count] = ray, slots[block]
                out.blocks[count, 0], out.blocks[count, 1], out.blocks[count, 2] = block
                out.enters[count], out.leaves[count] = at, until
                count += 1
            at, block = until, following
    return count, len(rays.aims)


def stretches(blocks: Blocks, rays: Rays, beyond_m: float = 0.0) -> Iterator[Stretches]:
    """In batches that share their memory. Rays are followed `beyond_m` past their ends."""
    room, done = STRETCHES_A_BATCH + sum(blocks.slots.shape), 0
    numbers = np.empty(room, np.int32), np.empty(room, np.int32), np.empty((room, 3), np.int64)
    out = Stretches(*numbers, np.empty(room), np.empty(room))
    while done < len(rays.aims):
        count, done = _cross(blocks.slots, rays, beyond_m / blocks.block_m, done, out)
        yield Stretches(*(part[:count] for part in out))


def blocks_crossed(
    lines: Iterator[Beams], low: np.ndarray, high: np.ndarray, block_m: float
) -> np.ndarray:
    """(n, 3): the blocks that lines between the two corners pass through."""
    first, last = (np.floor(corner / block_m).astype(np.int64) for corner in (low, high))
    every = Blocks(first - 1, block_m, np.zeros(last - first + 3, np.int32))
    crossed = np.zeros(every.slots.shape, bool)
    for beams in lines:
        for batch in stretches(every, rays_of(beams, every)):
            crossed[*batch.blocks.T] = True
    return np.argwhere(crossed) + every.first
