"""`leafsight export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder, numbers
from ..output import progress, show, warn

OUT_HELP = "Its ending names the format: .laz .las .tif .gpkg .geojson .csv .ply .vox .bt .ot"
LAYER_HELP = (
    "What to write, if OUT is not named after it. GeoTIFF: terrain, canopy, coverage, visibility,"
    " gsr, green-volume, biomass. LAZ: points, voxels. GIS: all, trees, crowns, stations, tracks,"
    " views, notes. CSV: trees and more."
)


def export(
    folder: SiteFolder,
    out: Annotated[Path, typer.Argument(metavar="OUT", help=OUT_HELP)],
    layer: Annotated[str | None, typer.Option(metavar="NAME", help=LAYER_HELP)] = None,
    cell: Annotated[
        float | None, typer.Option(metavar="M", help="The cell size of a raster or a .vox file.")
    ] = None,
    height: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Coverage: a band above the terrain.")
    ] = None,
    keep_ground: Annotated[
        bool,
        typer.Option("--keep-ground", help="OctoMap: keep ground that grazing beams voted free."),
    ] = False,
    split: Annotated[
        bool, typer.Option("--split", help="OctoMap: write several files if one is too small.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write the site's map or answers for other programs."""
    from ...device.exports.export import export as export_site
    from ...device.exports.request import Request
    from ...device.site.site import Site

    band = None
    if height is not None:
        low_m, high_m = numbers(height, "--height", "LOW,HIGH")
        band = low_m, high_m
    with Site.open(folder) as site, progress() as report:
        request = Request(out, layer, cell, band, keep_ground, split, report, warn)
        answer = export_site(site, request)
    show(answer, as_json, describe)


def describe(answer: dict[str, Any]) -> str:
    return "\n".join(f"Wrote {path} ({answer['layer']})" for path in answer["files"])
