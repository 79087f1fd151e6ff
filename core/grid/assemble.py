"""Turning stored pages into the `Returns` and the `Volume` of a box."""

from collections.abc import Iterable
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from ..space import EVERYWHERE, Box
from .lattice import BRICK, PAGE, Lattice, PageKey
from .means import as_returns
from .packing import Hits, unpack_hits, unpack_seen
from .page import brick_index, rows_of
from .passers import passers_by
from .returns import Returns
from .volume import Volume


class Piece(NamedTuple):
    """A page's share of a volume."""

    bricks: np.ndarray
    """(n, 3) on the lattice of bricks."""
    seen: np.ndarray
    hit: np.ndarray
    returns: Returns


def page_returns(key: PageKey, frames: Iterable[bytes], lattice: Lattice, box: Box) -> Returns:
    """The voxels of a page whose mean point is in the box."""
    _, _, hits, lasting = _read(*frames)
    return as_returns(key, hits, lasting, lattice, box)


def page_piece(key: PageKey, frames: Iterable[bytes], lattice: Lattice, box: Box) -> Piece:
    """The bricks of a page that touch the box."""
    bricks, passes, hits, lasting = _read(*frames)
    index = brick_index(bricks) + np.multiply(key, PAGE // BRICK)
    low, high = (lattice.index(corner.clip(-1e9, 1e9)) // BRICK for corner in (box.low, box.high))
    inside = ((index >= low) & (index <= high)).all(axis=1)
    rows = rows_of(bricks[inside], hits.voxels)
    lasting &= rows >= 0
    bits = np.zeros((int(inside.sum()), 512), bool)
    bits[rows[lasting], hits.voxels[lasting] & 511] = True
    hit = np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
    returns = as_returns(key, hits, lasting, lattice, EVERYWHERE)
    return Piece(index[inside], passes[0][inside], hit, returns)


def join_returns(parts: Iterable[Returns], most: int) -> Returns:
    """Fills arrays of the greatest possible length, so that the parts need not all be held."""
    columns = [np.empty((most, 3), np.int32), np.empty((most, 3))]
    columns += [np.empty(most, kind) for kind in [np.int32] * 2 + [np.float32] * 3 + [np.uint8]]
    count = 0
    for part in parts:
        for column, field in zip(columns, fields(Returns), strict=True):
            column[count : count + len(part)] = getattr(part, field.name)
        count += len(part)
    return Returns(*(column[:count] for column in columns))


def join_pieces(pieces: Iterable[Piece], most: int, lattice: Lattice) -> tuple[Volume, Returns]:
    words = np.empty((0, 8), np.uint64)
    kept = [(np.empty((0, 3), np.int64), words, words)]

    def returns_of(piece: Piece) -> Returns:
        kept.append(piece[:3])
        return piece.returns

    returns = join_returns(map(returns_of, pieces), most)
    bricks, seen, hit = (np.concatenate(column) for column in zip(*kept, strict=True))
    low, high = (bricks.min(axis=0), bricks.max(axis=0)) if len(bricks) else np.zeros((2, 3), int)
    slots = np.full(high - low + 1, -1, np.int32)
    slots[*(bricks - low).T] = np.arange(len(bricks))
    counts = np.bitwise_count(hit)
    first_row = counts.cumsum(dtype=np.int32).reshape(-1, 8) - counts
    return Volume(low * BRICK, lattice.voxel_m, slots, seen, hit, first_row), returns


def _read(
    seen: bytes, sums: bytes, derived: bytes
) -> tuple[np.ndarray, np.ndarray, Hits, np.ndarray]:
    bricks, passes = unpack_seen(seen)
    hits = unpack_hits(sums, derived)
    return bricks, passes, hits, ~passers_by(bricks, passes, hits)
