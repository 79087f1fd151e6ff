"""The map boiled down to half-metre cells, in layers that follow the terrain."""

from typing import NamedTuple

import numpy as np

from ..grid.returns import Returns
from ..grid.volume import Volume
from ..kernel import inlined, kernel
from ..space import Raster
from ..threads import in_threads

CELL_M = 0.5
WHOLE = 250
"""Shares of a cell are stored as bytes, out of this."""
TRUNK_M = 1.5
"""Unseen space with returns this near on all eight sides is the inside of something."""
STRIP_CELLS = 8
VOXELS, UNSEEN, ENCLOSED, SHUT_FACES, OPEN_FACES = range(5)
AROUND = ((1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1))


class Cells(NamedTuple):
    """Arrays over (east, north, layer above the terrain)."""

    unseen: np.ndarray
    """uint8 share that no beam entered, apart from the inside of trunks."""
    wall: np.ndarray
    """bool: unseen space begins here right behind returns, with no way through."""
    attenuation_per_m: np.ndarray
    """float16 mean over the part that was seen."""


def summarise(volume: Volume, returns: Returns, terrain: Raster, layers: int) -> Cells:
    """The cells over the raster. A voxel belongs to the cell that holds its centre."""
    voxel_m, shape = volume.voxel_m, (*terrain.values.shape, layers)
    (x, cell_i), (y, cell_j) = (_columns(terrain, axis, voxel_m) for axis in (0, 1))
    xy = (np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1) + 0.5) * voxel_m
    ground_m, column_cell = terrain.at(xy), cell_i[:, None] * shape[1] + cell_j
    sums = _attenuation_sums(returns, np.array([x[0], y[0]]), column_cell, ground_m, voxel_m, shape)
    floor = ground_m / voxel_m - 0.5 - volume.corner[2]
    counts = np.zeros((*shape, 5), np.uint16)
    x, y = x - volume.corner[0], y - volume.corner[1]

    def count_strip(first: int) -> None:
        rows = slice(*np.searchsorted(cell_i, [first, first + STRIP_CELLS]))
        _count(volume, x[rows], y, cell_i[rows], cell_j, floor[rows], counts)

    in_threads(count_strip, range(0, shape[0], STRIP_CELLS))
    voxels, unseen, enclosed, shut, opened = np.moveaxis(counts, -1, 0)
    share = (unseen - enclosed) * (np.float32(WHOLE) / np.maximum(voxels, 1))
    wall = (shut >= 0.4 * (CELL_M / voxel_m) ** 2) & (shut > 1.5 * opened)
    attenuation = sums / np.maximum(voxels - unseen, 1)
    return Cells(np.rint(share).astype(np.uint8), wall, attenuation.astype(np.float16))


def _columns(terrain: Raster, axis: int, voxel_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The voxel indices along an axis that the raster covers, and the cell of each."""
    low, high = terrain.box.low[axis], terrain.box.high[axis]
    index = np.arange(int(low // voxel_m) - 1, int(high // voxel_m) + 2)
    cell = np.floor(((index + 0.5) * voxel_m - low) / CELL_M + 1e-6).astype(np.int64)
    inside = (cell >= 0) & (cell < terrain.values.shape[axis])
    return index[inside], cell[inside]


def _attenuation_sums(
    returns: Returns,
    first: np.ndarray,
    column_cell: np.ndarray,
    ground_m: np.ndarray,
    voxel_m: float,
    shape: tuple[int, ...],
) -> np.ndarray:
    """`column_cell` and `ground_m` are by column of voxels, from the one at `first`."""
    i, j = (returns.index[:, axis] - first[axis] for axis in (0, 1))
    rows = np.flatnonzero((i >= 0) & (j >= 0) & (i < len(ground_m)) & (j < ground_m.shape[1]))
    column = i[rows] * ground_m.shape[1] + j[rows]
    below_m = ground_m.ravel()[column]
    layer = (((returns.index[rows, 2] + 0.5) * voxel_m - below_m) / CELL_M).astype(int)
    # The ground's own returns would fog the lowest layer.
    keep = (returns.xyz[rows, 2] - below_m > 0.15) & (layer < shape[2])
    rows, cell = rows[keep], column_cell.ravel()[column[keep]] * shape[2] + layer[keep]
    # A leaf is not small beside a voxel. Giving each stopped beam the rest of its way through
    # makes this the share of beams stopped a metre, which adds up over voxels as area does.
    pulses, path_m = returns.pulses[rows], returns.path_m[rows]
    values = pulses / (path_m + pulses * (voxel_m / 2))
    return np.bincount(cell, values * (path_m > 0), np.prod(shape)).reshape(shape)


@inlined
def _stack(volume: Volume, i: int, j: int, c: int) -> tuple[int, int]:
    """Bits for the eight voxels of column (i, j) in brick c: those seen, and those hit."""
    a, b, size = i >> 3, j >> 3, volume.slots.shape
    if not (0 <= a < size[0] and 0 <= b < size[1] and 0 <= c < size[2]):
        return 0, 0
    slot = volume.slots[a, b, c]
    if slot < 0:
        return 0, 0
    shift = np.uint64((j & 7) << 3)
    seen, hit = volume.seen[slot, i & 7] >> shift, volume.hit[slot, i & 7] >> shift
    return np.int64(seen) & 255, np.int64(hit) & 255  # type: ignore


@inlined
def _enclosed(volume: Volume, i: int, j: int, c: int, unseen: int) -> int:
    """Those of the unseen bits from which each level direction meets a return before free space."""
    for di, dj in AROUND:
        going, stopped = unseen, 0
        for step in range(1, int(TRUNK_M / volume.voxel_m) + 1):
            seen, hit = _stack(volume, i + step * di, j + step * dj, c)
            stopped |= going & hit
            going &= ~seen
            if not going:
                break
        unseen = stopped
        if not unseen:
            break
    return unseen


@kernel
def _count(
    volume: Volume,
    x: np.ndarray,
    y: np.ndarray,
    cell_i: np.ndarray,
    cell_j: np.ndarray,
    floor: np.ndarray,
    counts: np.ndarray,
) -> None:
    rise, layers = volume.voxel_m / CELL_M, counts.shape[2]
    for m in range(len(x)):
        for n in range(len(y)):
            i, j, ground, column = x[m], y[n], floor[m, n], counts[cell_i[m], cell_j[n]]
            first, last = int(np.ceil(ground)), int(np.ceil(ground + layers / rise)) - 1
            for c in range(first >> 3, (last >> 3) + 1):
                unseen, enclosed, shut, opened = 255 & ~_stack(volume, i, j, c)[0], 0, 0, 0
                if unseen:
                    for di, dj in AROUND[:4]:
                        seen, hit = _stack(volume, i + di, j + dj, c)
                        shut, opened = shut | hit, opened | seen & ~hit
                    enclosed = _enclosed(volume, i, j, c, unseen & ~opened)
                for k in range(max(first, 8 * c), min(last, 8 * c + 7) + 1):
                    layer, bit = min(int((k - ground) * rise), layers - 1), k & 7
                    column[layer, VOXELS] += 1
                    if unseen >> bit & 1:
                        column[layer, UNSEEN] += 1
                        column[layer, ENCLOSED] += enclosed >> bit & 1
                        column[layer, SHUT_FACES] += shut >> bit & 1
                        column[layer, OPEN_FACES] += opened >> bit & 1
