"""Walls and fences thinner than a voxel.

Beams from both sides end in such a voxel, so returns over path takes it for dense foliage and
lets a part of the light through. No foliage is as flat.
"""

import numpy as np

from ...grid.lattice import BRICK
from ...grid.returns import Returns
from ...grid.volume import UNSEEN, Volume, voxels_at

AROUND = np.indices((3, 3, 3)).reshape(3, -1).T - 1
MIN_POINTS, MIN_VOXELS = 3, 6
MIN_DEPTH, SHEET_DEPTH = 0.4, 8.0
"""Optical depths across a voxel. Wire mesh stays under the first."""
MAX_ROUGHNESS, MIN_SPREAD = 0.06, 0.3
"""In voxels: across the plane, and along it."""
MAX_UPWARD = 0.5
"""Of the normal's square. Level ground is left alone, as low lines skim it."""


def with_solid_sheets(per_m: np.ndarray, volume: Volume, returns: Returns) -> np.ndarray:
    depth = per_m * volume.voxel_m
    dense = (depth >= MIN_DEPTH) & (returns.points >= MIN_POINTS)
    rows = np.flatnonzero(dense & (depth < SHEET_DEPTH))
    # Beside unseen space it is the skin of a body, such as a trunk, which may fill little of it.
    last = volume.corner + np.multiply(volume.slots.shape, BRICK) - 1
    for step in AROUND:
        beside = (returns.index[rows] + step).clip(volume.corner, last)
        rows = rows[voxels_at(volume, beside) != UNSEEN]
    count, (xx, yy, zz, xy, xz, yz) = _covariance(volume, returns, rows, dense)
    # For a thin sheet, the minors add up to the product of the two large eigenvalues.
    level = xx * yy - xy**2
    minors = level + xx * zz - xz**2 + yy * zz - yz**2
    determinant = zz * level - xx * yz**2 - yy * xz**2 + 2 * xy * xz * yz
    flat = (determinant < MAX_ROUGHNESS**2 * minors) & (minors > MIN_SPREAD**4)
    solid = per_m.copy()
    solid[rows[flat & (count >= MIN_VOXELS) & (level < MAX_UPWARD * minors)]] = (
        SHEET_DEPTH / volume.voxel_m
    )
    return solid


def _covariance(
    volume: Volume, returns: Returns, rows: np.ndarray, counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the mean points in the 27 voxels around each row, in voxels; and how many those are."""
    first, second = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    index, centres = returns.index[rows].astype(np.int64), returns.xyz[rows]
    count, sums, products = np.zeros(len(rows)), np.zeros((3, len(rows))), np.zeros((6, len(rows)))
    for step in AROUND:
        others = voxels_at(volume, index + step)
        found = np.flatnonzero((others >= 0) & counted[others.clip(0)])
        offsets = (returns.xyz[others[found]] - centres[found]).T / volume.voxel_m
        count[found] += 1
        sums[:, found] += offsets
        products[:, found] += offsets[first] * offsets[second]
    means = sums / count
    return count, products / count - means[first] * means[second]
