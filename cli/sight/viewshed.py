"""`leafsight viewshed`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder
from ..output import show, warn
from .common import PLACES, Csv, EyeHeight, Images, check_outputs, listing, save_csv, tell_problems

COLUMNS = {
    "integral_m": "sphere: integral m",
    "unmapped_pct": "unmapped %",
    "slice_integral_m": "slice: integral m",
    "slice_median_m": "half hidden at m",
    "slice_unmapped_pct": "unmapped %",
}


def viewshed(
    folder: SiteFolder,
    source: Annotated[Path | None, typer.Argument(metavar="[TABLE]", help=PLACES)] = None,
    eye_height: EyeHeight = 1.5,
    range_m: Annotated[
        float | None,
        typer.Option("--range", metavar="M", help="How far to look.", show_default="50; raster 20"),
    ] = None,
    step: Annotated[float, typer.Option(metavar="M", help="Between the curve's distances.")] = 0.5,
    cumulative: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Map how many eyes see each cell: .tif, .png or .csv."),
    ] = None,
    raster: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Map the visibility from each cell: .tif, .png or .csv."),
    ] = None,
    height: Annotated[
        float, typer.Option(metavar="M", help="Of both maps, above the terrain.")
    ] = 1.5,
    cell: Annotated[
        float | None,
        typer.Option(metavar="M", help="Of both maps.", show_default="cumulative 0.5; raster 1 up"),
    ] = None,
    images: Images = None,
    csv: Csv = None,
    as_json: AsJson = False,
) -> None:
    """Give the visible share against distance, or map the visibility."""
    from ...device.answers.sight import files
    from ...device.answers.sight import viewshed as answers
    from ...device.site.site import Site
    from ...drivers.geo.places import read_viewpoints

    if not source and (not raster or cumulative or images or csv):
        raise typer.BadParameter("give a TABLE of viewpoints; only --raster works without one")
    reach_m = answers.ViewshedOptions.range_m if range_m is None else range_m
    options, answer = answers.ViewshedOptions(eye_height, reach_m, step), {"views": []}
    check_outputs(source, csv, cumulative, raster)
    for path in filter(None, (cumulative, raster)):
        files.check_raster_path(path)
    with Site.open(folder) as site:
        if source:
            answer = answers.viewshed(
                site, *read_viewpoints(source, site.settings.crs, warn), options
            )
            tell_problems(source, answer["views"])
            save_csv(csv, "viewshed", answer)
            _draw(images, answer["views"])
        if cumulative:
            found = files.save_cumulative(site, cumulative, answer["views"], options, height, cell)
            answer = {**answer, "cumulative": {**found, "file": str(cumulative)}}
        if raster:
            found = files.save_visibility(site, raster, height, range_m, cell)
            answer = {**answer, "raster": {**found, "file": str(raster)}}
    show(answer, as_json, _describe)


def _draw(folder: Path | None, views: list[dict[str, Any]]) -> None:
    from ...device.answers.sight.files import Album
    from ...drivers.pictures.sight.viewshed import viewshed_picture

    album = folder and Album(folder, "viewshed", [view["id"] for view in views])
    for row, view in enumerate(views):
        if album and not view["problem"]:
            album.save(row, viewshed_picture(view))


def _describe(answer: dict[str, Any]) -> str:
    parts = [listing(answer["views"], COLUMNS)] if answer["views"] else []
    texts = {
        "cumulative": "{file}: on average {mean:g} of the {eyes} eyes see a cell",
        "raster": "{file}: mean visibility within {range_m:g} m is {mean:.1f}%",
    }
    for key, text in texts.items():
        if key in answer:
            rest = " ({cells:,} cells, {unmapped_pct:.1f}% unmapped)"
            parts.append((text + rest).format(**answer[key]))
    return "\n\n".join(parts)
