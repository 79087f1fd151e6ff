"""`leafsight gsr`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson, SiteFolder
from ..output import show, warn
from .common import (
    PLACES,
    Csv,
    EyeHeight,
    Images,
    Range,
    check_outputs,
    listing,
    save_csv,
    tell_problems,
)


def gsr(
    folder: SiteFolder,
    source: Annotated[Path | None, typer.Argument(metavar="[TABLE]", help=PLACES)] = None,
    grid: Annotated[
        float | None, typer.Option(metavar="M", help="Instead: cells of this size over the site.")
    ] = None,
    along: Annotated[
        float | None, typer.Option(metavar="M", help="Instead: this far apart along the drive.")
    ] = None,
    method: Annotated[
        Literal["density", "susaki"],
        typer.Option(help="The density model, or Susaki and Kubota 2017."),
    ] = "density",
    threshold: Annotated[float, typer.Option(metavar="PCT", help="The ratio that passes.")] = 15.0,
    eye_height: EyeHeight = 1.5,
    range_m: Range = 100.0,
    step: Annotated[
        float | None,
        typer.Option(
            metavar="DEG", help="Between sight lines.", show_default="0.5; 2 along, 4 on a grid"
        ),
    ] = None,
    raster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the grid as .tif, .png or .csv.")
    ] = None,
    images: Images = None,
    csv: Csv = None,
    as_json: AsJson = False,
) -> None:
    """Give the green space ratio at places, on a grid or along the drive."""
    from ...device.answers.sight import drive, files, rasters
    from ...device.answers.sight import gsr as answers
    from ...device.site.site import Site
    from ...drivers.geo.places import read_viewpoints
    from ...drivers.pictures.ramps import GREENS, Ramp

    _check_usage(source, grid, along, raster, images)
    if step is None and not source:
        step = rasters.GRID_STEP_DEG if along is None else drive.DRIVE_STEP_DEG
    step = answers.GsrOptions.step_deg if step is None else step
    options = answers.GsrOptions(method, eye_height, range_m, step, threshold)
    check_outputs(source, csv, raster)
    if raster:
        files.check_raster_path(raster)
    with Site.open(folder) as site:
        if source:
            ids, xyz = read_viewpoints(source, site.settings.crs, warn)
            answer = answers.gsr(site, ids, xyz, options, _drawing(images, ids))
        elif along is not None:
            draw = _drawing(images, drive.station_ids(site, along)) if images else None
            answer = drive.gsr_along(site, along, options, draw)
        else:
            answer, layer = rasters.gsr_on_grid(site, grid or 0.0, options)
            if raster and answer["views"]:
                ramp = Ramp("green space ratio", "%", 0, 60, GREENS)
                files.save_layer(site, raster, layer, "gsr_pct", ramp)
    tell_problems(source or folder, answer["views"])
    save_csv(csv, "gsr", answer)
    show(answer, as_json, _describe)


def _check_usage(
    source: Path | None, grid: float | None, along: float | None, raster: Any, images: Any
) -> None:
    if sum(choice is not None for choice in (source, grid, along)) != 1:
        raise typer.BadParameter("give one of TABLE, --grid and --along")
    if raster and grid is None:
        raise typer.BadParameter("it needs --grid", param_hint="--raster")
    if images and grid is not None:
        raise typer.BadParameter("a grid is drawn with --raster FILE.png", param_hint="--images")


def _drawing(folder: Path | None, ids: list[str]) -> Any:
    from ...device.answers.sight.files import Album
    from ...drivers.pictures.sight.panorama import occlusion_picture

    if folder is None:
        return None
    album = Album(folder, "gsr", ids)
    return lambda row, view, found: album.save(row, occlusion_picture(ids[row], view.sight, found))


def _describe(answer: dict[str, Any]) -> str:
    views, words = answer["views"], {True: "pass", False: "fail", None: None}
    summary = (
        f"{sum(view['passes'] is True for view in views):,} of {len(views):,} places reach"
        f" {answer['threshold_pct']:g}%. The mean ratio is {answer['mean_gsr_pct']:.1f}%,"
        f" with {answer['unmapped_pct']:.1f}% unmapped."
    )
    if "grid_m" in answer:
        return f"{summary}\nSave the cells with --raster or --csv."
    columns = {"distance_m": "driven m"} if "along_m" in answer else {}
    columns |= {"gsr_pct": "GSR %", "gsr_solid_angle_pct": "by solid angle %"}
    columns |= {"unmapped_pct": "unmapped %", "passes": "verdict"}
    return f"{listing([v | {'passes': words[v['passes']]} for v in views], columns)}\n\n{summary}"
