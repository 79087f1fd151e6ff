"""Rasters as GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...core.errors import import_extra
from ...core.space import Raster
from .atomic import replacing

NO_DATA = -9999.0


def write_geotiff(path: Path, bands: Mapping[str, Raster], crs: str | None) -> None:
    """Bands by name, on one grid."""
    rasterio = import_extra("rasterio", "office", path)
    grid = next(iter(bands.values()))
    width, height = grid.values.shape
    top_y = grid.min_y + height * grid.cell_m
    profile = {
        "width": width,
        "height": height,
        "count": len(bands),
        "dtype": "float32",
        "nodata": NO_DATA,
        "crs": crs,
        "transform": rasterio.Affine(grid.cell_m, 0, grid.min_x, 0, -grid.cell_m, top_y),
    }
    storage = {"tiled": True, "compress": "deflate", "predictor": 3, "bigtiff": "if_safer"}
    with replacing(path) as draft, rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", **profile, **storage) as image:
            for number, (name, band) in enumerate(bands.items(), 1):
                rows = band.north_up().astype(np.float32)
                image.write(np.where(np.isfinite(rows), rows, np.float32(NO_DATA)), number)
                image.set_band_description(number, name)
        # GDAL only logs a full disk, and reads some paths as addresses, so it never sees ours.
        draft.write_bytes(memory.getbuffer())
