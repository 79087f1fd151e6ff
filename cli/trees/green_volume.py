"""`leafsight green-volume`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder
from ..output import show, table, warn

HEADINGS = {
    "id": "block",
    "area_m2": "area m2",
    "green_volume_m3_per_m2": "green m3/m2",
    "uncorrected_m3_per_m2": "uncorrected",
    "shrub_m3_per_m2": "shrub",
    "conifer_m3_per_m2": "conifer",
    "deciduous_m3_per_m2": "deciduous",
    "crown_volume_m3_per_m2": "crowns m3/m2",
    "cover_pct": "cover %",
    "built_pct": "built %",
}


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def green_volume(
    folder: SiteFolder,
    blocks: Annotated[Path | None, _file("id,min_x,min_y,max_x,max_y, or polygons.")] = None,
    leaf_off: Annotated[
        bool, typer.Option("--leaf-off", help="Put the crowns back on a winter flight.")
    ] = False,
    mask: Annotated[Path | None, _file("Outlines of buildings, which are never green.")] = None,
    model: Annotated[Path | None, _file("Your own leaf-off model.")] = None,
    calibrate: Annotated[
        Path | None,
        typer.Option(
            metavar="REFERENCE",
            help="Fit the model to blocks with green_volume_m3_per_m2, or to a site in leaf.",
        ),
    ] = None,
    save_model: Annotated[Path | None, _file("Write the leaf-off model, to edit or reuse.")] = None,
    raster: Annotated[Path | None, _file("Write the 1 m raster, as GeoTIFF.")] = None,
    csv: Annotated[Path | None, _file("Write the blocks as a table.")] = None,
    as_json: AsJson = False,
) -> None:
    """Measure the volume of vegetation over blocks of land."""
    from dataclasses import replace

    from ...device.answers import green_calibration
    from ...device.answers import green_volume as answers
    from ...device.site.site import Site
    from ...drivers.exports.atomic import check_writable
    from ...drivers.exports.csv import write_csv
    from ...drivers.geo.areas import read_area, read_blocks
    from ...drivers.models.fuzzy import read_fuzzy_model, write_fuzzy_model

    for path in filter(None, (save_model, raster, csv)):
        check_writable(path)
    rules = read_fuzzy_model(model) if model else read_fuzzy_model()
    with Site.open(folder) as site:
        crs, fit = site.settings.crs, None
        outlines = read_blocks(blocks, crs, warn) if blocks else None
        built = read_area(mask, crs, warn) if mask else None
        options = answers.GreenOptions(bool(leaf_off or model or calibrate), built, rules)
        if calibrate:
            rules, fit = green_calibration.calibrate(site, calibrate, options, warn)
            options = replace(options, model=rules)
        answer = answers.green_volume(site, outlines, options)
        if raster:
            from ...drivers.exports.geotiff import write_geotiff

            heights = answers.green_raster(site, options)
            write_geotiff(raster, {"green_volume_m3_per_m2": heights}, crs)
    if save_model:
        write_fuzzy_model(save_model, rules)
    if csv:
        write_csv(csv, answer["blocks"])
    for message in answer["warnings"]:
        warn(message)
    show({**answer, "calibration": fit}, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    keys = [key for key in HEADINGS if key in answer["blocks"][0]]
    rows = ([block[key] for key in keys] for block in answer["blocks"])
    lines = [table([HEADINGS[key] for key in keys], rows)]
    if fit := answer["calibration"]:
        change = "RMSE {rmse_before:.2f} before, {rmse_after:.2f} m3/m2 after".format(**fit)
        lines += ["", f"Calibrated on {fit['blocks']} blocks: {change}."]
    if profile := answer["profile"]:
        most = max(row["plant_area_m2_per_m3"] for row in profile) or 1
        lines += ["", f"Plant area index {answer['plant_area_index']:.1f}. By height, in m2/m3:"]
        for row in reversed(profile):
            density, metres = row["plant_area_m2_per_m3"], "{low_m:g}-{high_m:g} m".format(**row)
            bar = "#" * round(30 * density / most)
            lines += [
                f"{metres:>9}  {density:5.3f}  {bar:30}  {row['unmapped_pct']:3.0f}% unmapped"
            ]
    return "\n".join(lines)
