"""A page's sums as a cloud: one mean point, density and class for each voxel with returns."""

import numpy as np

from ..kernel import kernel, plain
from ..space import Box
from .lattice import PAGE, PATH_STEPS, PULSE, Lattice, PageKey
from .packing import Hits
from .page import CLASSES, FIRST_CLASS, OFFSET_STEPS, POINTS, PULSES, SPLIT, UNPOSED, X
from .returns import Returns

_CLASS_OF_ROW = np.array(CLASSES, np.uint8)


def as_returns(key: PageKey, hits: Hits, wanted: np.ndarray, lattice: Lattice, box: Box) -> Returns:
    """The wanted voxels whose mean point is in the box."""
    place = np.multiply(key, PAGE), float(lattice.voxel_m), plain(box.low), plain(box.high)
    rows, index, xyz, path_m, file_class = _means(
        hits.voxels, hits.sums, plain(hits.total_path, np.float32), wanted, *place
    )
    points, split, pulses = (hits.sums[row].take(rows) for row in (POINTS, SPLIT, PULSES))
    log_odds = hits.log_odds.take(rows)
    return Returns(index, xyz, points, split, pulses / PULSE, path_m, log_odds, file_class)


@kernel
def _means(
    voxels: np.ndarray,
    sums: np.ndarray,
    total_path: np.ndarray,
    wanted: np.ndarray,
    corner: np.ndarray,
    voxel_m: float,
    low: np.ndarray,
    high: np.ndarray,
) -> tuple[np.ndarray, ...]:
    most, n = len(voxels), 0
    rows, index, xyz = np.empty(most, np.int64), np.empty((most, 3), np.int32), np.empty((most, 3))
    path_m, file_class = np.empty(most, np.float32), np.zeros(most, np.uint8)
    for row, voxel in enumerate(voxels):
        inside = wanted[row]
        for axis in range(3):
            index[n, axis] = corner[axis] + (
                voxel >> 12 - 3 * axis & 56 | voxel >> 6 - 3 * axis & 7
            )
            offset = (sums[X + axis, row] / sums[POINTS, row] + 0.5) / OFFSET_STEPS
            xyz[n, axis] = (index[n, axis] + offset) * voxel_m
            inside &= low[axis] <= xyz[n, axis] < high[axis]
        if not inside:
            continue
        # Returns without beams must not make a voxel seem denser than the beams found it.
        posed = sums[PULSES, row] - sums[UNPOSED, row]
        own_m = total_path[row] * np.float32(voxel_m / PATH_STEPS)
        path_m[n] = own_m * (sums[PULSES, row] / posed) if posed > 0 else 0
        commonest = 0
        for rank, kind in enumerate(_CLASS_OF_ROW):
            if sums[FIRST_CLASS + rank, row] > commonest:
                commonest, file_class[n] = sums[FIRST_CLASS + rank, row], kind
        rows[n], n = row, n + 1
    return rows[:n], index[:n], xyz[:n], path_m[:n], file_class[:n]
