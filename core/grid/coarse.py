"""A page's path in every voxel, and sums over cells of several voxels."""

import numpy as np

from .page import Page, dense


def dense_path(page: Page) -> np.ndarray:
    """(64, 64, 64) in the stored unit. A brick's open path is shared evenly by the voxels seen."""
    seen = np.unpackbits(page.open_seen.view(np.uint8), axis=-1, bitorder="little")
    share = page.open_path / seen.sum(axis=1).clip(1)
    return dense(page.bricks, seen * share[:, None], 0) + dense(page.detailed, page.path, 0)


def add_by_cell(values: np.ndarray, first: np.ndarray, side: int, sums: np.ndarray) -> None:
    """Add voxels to cells of `side` voxels. `first` is the first voxel, from the cells' corner."""
    window = []
    for axis in range(3):
        cell = (first[axis] + np.arange(values.shape[axis])) // side
        inside = np.flatnonzero((cell >= 0) & (cell < sums.shape[axis]))
        if not len(inside):
            return
        cells, starts = np.unique(cell[inside], return_index=True)
        values = np.add.reduceat(values.take(inside, axis), starts, axis)
        window.append(slice(cells[0], cells[-1] + 1))
    sums[tuple(window)] += values
