"""A line's way through cubes (Amanatides and Woo). Places and cells are triples."""

from typing import Any

import numpy as np

from ...kernel import inlined

Triple = Any


@inlined
def triple(row: np.ndarray) -> Triple:
    return row[0], row[1], row[2]


@inlined
def inverse(aim: Triple) -> Triple:
    """Adding zero turns -0 into +0, so that an axis without motion is always left at infinity."""
    return 1.0 / (aim[0] + 0.0), 1.0 / (aim[1] + 0.0), 1.0 / (aim[2] + 0.0)


@inlined
def cell_at(start: Triple, aim: Triple, along: float, size: float) -> Triple:
    return (
        int(np.floor((start[0] + along * aim[0]) / size)),
        int(np.floor((start[1] + along * aim[1]) / size)),
        int(np.floor((start[2] + along * aim[2]) / size)),
    )


@inlined
def within(cell: Triple, block: Triple, side: int) -> Triple:
    """The nearest cell of the block: rounding can put a point of entry just outside it."""
    return (
        min(max(cell[0], block[0] * side), block[0] * side + side - 1),
        min(max(cell[1], block[1] * side), block[1] * side + side - 1),
        min(max(cell[2], block[2] * side), block[2] * side + side - 1),
    )


@inlined
def leave(cell: Triple, start: Triple, pace: Triple, size: float) -> tuple[float, Triple]:
    """How far along the line the cell ends, and the next cell. `pace` is the aim's `inverse`."""
    i, j, k = cell
    x = ((i + (pace[0] > 0)) * size - start[0]) * pace[0]
    y = ((j + (pace[1] > 0)) * size - start[1]) * pace[1]
    z = ((k + (pace[2] > 0)) * size - start[2]) * pace[2]
    if x <= y and x <= z:
        return x, (i + (1 if pace[0] > 0 else -1), j, k)
    if y <= z:
        return y, (i, j + (1 if pace[1] > 0 else -1), k)
    return z, (i, j, k + (1 if pace[2] > 0 else -1))


@inlined
def is_inside(cell: Triple, shape: Triple) -> bool:
    return 0 <= cell[0] < shape[0] and 0 <= cell[1] < shape[1] and 0 <= cell[2] < shape[2]


@inlined
def span(start: Triple, pace: Triple, shape: Triple, size: float) -> tuple[float, float]:
    """From where to where the line is in a grid of cells. It misses if the first is not less."""
    enters, leaves = 0.0, np.inf
    for axis in range(3):
        if np.isinf(pace[axis]):
            leaves = leaves if 0 <= start[axis] < shape[axis] * size else 0.0
        else:
            low, high = -start[axis] * pace[axis], (shape[axis] * size - start[axis]) * pace[axis]
            enters, leaves = max(enters, min(low, high)), min(leaves, max(low, high))
    return enters, leaves


@inlined
def clamped(cell: Triple, shape: Triple) -> Triple:
    return (
        min(max(cell[0], 0), shape[0] - 1),
        min(max(cell[1], 0), shape[1] - 1),
        min(max(cell[2], 0), shape[2] - 1),
    )
