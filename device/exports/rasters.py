"""A site's rasters as GeoTIFF."""

from collections.abc import Callable

import numpy as np

from ...core.errors import InputError
from ...core.space import Raster
from ...core.terrain.canopy import canopy_model
from ...core.terrain.tiles import paste, tiles
from ...drivers.exports.geotiff import write_geotiff
from ..answers.terrain import blank_raster, canopy, mapped_bounds, terrain
from ..site.site import Site
from .request import Request, Written

Bands = dict[str, Raster]
MAX_CELLS = 40_000_000
PART_CELLS = 512


def export_raster(site: Site, request: Request) -> Written:
    request.progress(f"Working out {request.layer}", 0)
    bands = LAYERS[request.layer or ""](site, request)
    write_geotiff(request.out, bands, site.settings.crs)
    if not site.settings.crs:
        request.warn("The site has no CRS, so the file has none. Its coordinates are the site's.")
    grid = next(iter(bands.values()))
    return {"bands": list(bands), "cell_m": grid.cell_m, "shape": list(grid.values.shape)}


def _terrain(site: Site, request: Request) -> Bands:
    ground = terrain(site)
    if request.cell_m is None:
        return {"terrain_m": ground}

    def sampled(part: Raster) -> Raster:
        return part.with_values(ground.at(part.centres()))

    return {"terrain_m": _in_parts(site, request.cell_m, sampled)}


def _canopy(site: Site, request: Request) -> Bands:
    if request.cell_m is None:
        return {"canopy_m": canopy(site)}
    ground, site_map = terrain(site), site.map

    def highest(part: Raster) -> Raster:
        wider = part.box.grown(2 * part.cell_m)
        paste(canopy_model(site_map.returns(wider).xyz, ground, part.cell_m, wider), part)
        return part

    return {"canopy_m": _in_parts(site, request.cell_m, highest)}


def _in_parts(site: Site, cell_m: float, fill: Callable[[Raster], Raster]) -> Raster:
    bounds = mapped_bounds(site)
    if (cells := (bounds.high - bounds.low)[:2].prod() / cell_m**2) > MAX_CELLS:
        cause = f"that makes {cells:,.0f} cells, and the limit is {MAX_CELLS:,}"
        raise InputError("--cell", cause, "Choose larger cells")
    whole = blank_raster(site, bounds, cell_m)
    for _, tile in tiles(bounds, cell_m * np.clip(64 // cell_m, 1, PART_CELLS)):
        paste(fill(Raster.covering(tile.grown(-cell_m / 2), cell_m)), whole)
    return whole


def _coverage(site: Site, request: Request) -> Bands:
    from ..answers.coverage import coverage_layers

    layers = coverage_layers(site, request.height_m)
    return {
        key: getattr(layers, key) for key in ("unmapped_pct", "occluded_pct", "out_of_view_pct")
    }


def _visibility(site: Site, request: Request) -> Bands:
    from ..answers.sight.rasters import visibility_raster

    layer = visibility_raster(site, request.cell_m)
    return {"visibility_pct": layer.values, "unmapped_pct": layer.unmapped_pct}


def _gsr(site: Site, request: Request) -> Bands:
    from ..answers.sight.rasters import gsr_raster

    layer = gsr_raster(site, request.cell_m)
    return {"gsr_pct": layer.values, "unmapped_pct": layer.unmapped_pct}


def _green_volume(site: Site, _request: Request) -> Bands:
    from ..answers.green_volume import green_raster

    return {"green_volume_m3_per_m2": green_raster(site)}


def _biomass(site: Site, request: Request) -> Bands:
    from ..answers.biomass import USUAL, BiomassOptions, biomass, biomass_raster

    if (cell_m := request.cell_m or USUAL.cell_m) < 1:
        raise InputError("--cell", "biomass has no cells under 1 m", "Choose larger cells")
    return {"agb_mg_per_ha": biomass_raster(biomass(site, BiomassOptions(cell_m=cell_m)))}


LAYERS: dict[str, Callable[[Site, Request], Bands]] = {
    "terrain": _terrain,
    "canopy": _canopy,
    "coverage": _coverage,
    "visibility": _visibility,
    "gsr": _gsr,
    "green-volume": _green_volume,
    "biomass": _biomass,
}
