"""Export a site in the format that a file's ending names."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...drivers.exports.atomic import check_writable
from ..site.site import Site
from .catalogue import FORMATS, obstacle
from .request import Request, Written

MIN_CELL_M, MAX_CELL_M = 0.03, 1000.0
WITH_CELL = ("terrain", "canopy", "visibility", "gsr", "biomass", "density")


def export(site: Site, request: Request) -> dict[str, Any]:
    out, ending = request.out, request.out.suffix.lower()
    if ending not in FORMATS:
        raise InputError(out, "its ending names no format", f"Use one of {', '.join(FORMATS)}")
    layer = _layer(request, FORMATS[ending].layers)
    _check_options(request, layer, ending)
    _check_place(site, out)
    if why_not := obstacle(site, layer, ending):
        raise InputError(site.folder, *why_not)
    written = _writer(ending)(site, replace(request, layer=layer))
    return {"files": [str(out)], "layer": layer, "crs": site.settings.crs, **written}


def export_to(site: Site, out: Path, keep_ground: bool) -> None:
    """For the server's workers: the file's name says what it holds."""
    export(site, Request(out, keep_ground=keep_ground))


def _layer(request: Request, layers: tuple[str, ...]) -> str:
    if request.layer is None:
        words = "-{}-".format(re.sub(r"[\W_]+", "-", request.out.stem.lower()))
        return max(layers, key=lambda layer: words.rfind(f"-{layer}-"))
    if request.layer not in layers:
        cause = f"this format has no layer {request.layer[:40]!r}"
        raise InputError(request.out, cause, f"Choose from {', '.join(layers)}")
    return request.layer


def _check_options(request: Request, layer: str, ending: str) -> None:
    unused = {
        "--cell": request.cell_m is not None and (layer not in WITH_CELL or ending == ".csv"),
        "--height": request.height_m is not None and layer not in ("coverage", "gaps"),
        "--keep-ground": request.keep_ground and layer != "map",
        "--split": request.split and layer != "map",
    }
    for flag in filter(unused.get, unused):
        raise InputError(
            request.out, f"{flag} does not apply to its layer, {layer}", "Leave it out"
        )
    if request.cell_m is not None and not MIN_CELL_M <= request.cell_m <= MAX_CELL_M:
        remedy = f"Choose from {MIN_CELL_M:g} to {MAX_CELL_M:g} m"
        raise InputError("--cell", f"{request.cell_m:g} m is out of range", remedy)


def _check_place(site: Site, out: Path) -> None:
    check_writable(out)
    if out.resolve().parent in [(site.folder / name).resolve() for name in ("scans", "inbox")]:
        raise InputError(out, "the site takes the files here for scans", "Choose another folder")


def _writer(ending: str) -> Callable[[Site, Request], Written]:
    match ending:
        case ".bt" | ".ot":
            from .octomap import export_octomap as writer
        case ".laz" | ".las":
            from .points import export_points as writer
        case ".ply":
            from .points import export_rays as writer
        case ".vox":
            from .density import export_density as writer
        case ".tif" | ".tiff":
            from .rasters import export_raster as writer
        case ".csv":
            from .features import export_table as writer
        case _:
            from .features import export_features as writer
    return writer
