"""`leafsight allometry`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson
from ..output import progress, show, table, warn


def allometry(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="height_m, crown_area_m2 and volume_m3 or agb_kg; or a scanned site's folder.",
        ),
    ],
    method: Annotated[
        Literal["auto", "wilkes", "power"],
        typer.Option(help="auto: the form that does better on trees left out."),
    ] = "auto",
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep it for biomass --allometry.")
    ] = None,
    png: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot the fit.")] = None,
    name: Annotated[str | None, typer.Option(help="What answers will call it.")] = None,
    include_poor: Annotated[
        bool, typer.Option("--include-poor", help="Also use cylinder models that fail the checks.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Fit volume or mass to height and crown area, for use on other sites."""
    from ...device.answers import allometry as answers
    from ...device.site.site import Site
    from ...drivers.exports.atomic import check_writable
    from ...drivers.models.allometry import write_allometry
    from ...drivers.models.tables import read_sample
    from ...drivers.pictures.allometry import allometry_picture
    from ...drivers.pictures.page import write_png

    for path in filter(None, (save, png)):
        check_writable(path)
        if path.resolve() == source.resolve():
            raise typer.BadParameter("this would overwrite the table", param_hint=str(path))
    if source.is_dir():
        with Site.open(source) as site, progress() as report:
            measured = answers.cylinder_models(site, report, include_poor)
    else:
        measured = answers.Measured(str(source), *read_sample(source, warn))
    fitted, answer = answers.allometry(measured, method, (name or source.resolve().stem)[:200])
    if save:
        write_allometry(save, fitted)
    if png:
        write_png(png, allometry_picture(fitted, measured.sample, answer))
    for message in answer["warnings"]:
        warn(message)
    show(answer, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    rows = [
        [
            form + " (kept)" * (form == answer["method"]),
            *(model[key] for key in ("equation", "r2")),
            f"{model['rmse']:.3g}",
            model["left_out_log_rmse"],
        ]
        for form, model in answer["models"].items()
    ]
    heights = "{:g} to {:g} m".format(*answer["height_range_m"])
    radius = (
        "Crown radius = {intercept_m:.2f} {slope:+.3f} H,"
        " and at most {bound_intercept_m:.2f} {bound_slope:+.3f} H (95%)."
    )
    return "\n\n".join(
        [
            f"{answer['trees']} trees of {heights}. H is height in m, Ar crown area in m2.",
            table(["form", "equation", "R2", "RMSE", "log error, left out"], rows),
            radius.format(**answer["crown_radius"]),
        ]
    )
