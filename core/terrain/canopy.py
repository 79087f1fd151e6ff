"""How high the top of whatever stands on the ground is."""

import numpy as np
from scipy import ndimage

from ..space import Box, Raster
from .surface import filled


def canopy_model(
    xyz: np.ndarray, terrain: Raster, cell_m: float = 0.5, box: Box | None = None
) -> Raster:
    """Each cell's highest point above the terrain. Holes up to two cells wide are closed."""
    canopy = Raster.covering(box or Box.around(xyz), cell_m)
    xyz = xyz[canopy.box.contains(xyz)]
    if not len(xyz):
        return canopy
    np.fmax.at(canopy.values, canopy.cells(xyz), (xyz[:, 2] - terrain.at(xyz)).clip(0))
    empty = np.isnan(canopy.values)
    wide = ndimage.grey_opening(empty, size=3, mode="nearest")
    return canopy.with_values(np.where(wide, np.nan, filled(canopy.values, empty)))
