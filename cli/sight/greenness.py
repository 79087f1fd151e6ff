"""`leafsight greenness`."""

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

SHOWN = ("PSVeg", "PSSky", "PSGround", "PSBuild", "CLN", "mean_CLW", "zmax", "zmean", "zsd")


def greenness(
    folder: SiteFolder,
    source: Annotated[Path, typer.Argument(metavar="TABLE", help=PLACES)],
    method: Annotated[
        Literal["density", "kolecka"], typer.Option(help="The density model, or Kolecka et al.")
    ] = "density",
    eye_height: EyeHeight = 2.0,
    range_m: Range = 100.0,
    images: Images = None,
    csv: Csv = None,
    as_json: AsJson = False,
) -> None:
    """Measure the vegetation, sky and buildings on the sphere around each eye."""
    from ...device.answers.sight import greenness as answers
    from ...device.answers.sight.files import Album
    from ...device.site.site import Site
    from ...drivers.geo.places import read_viewpoints
    from ...drivers.pictures.sight.greenness import greenness_picture

    options = answers.GreennessOptions(method, range_m, eye_height)
    check_outputs(source, csv)
    with Site.open(folder) as site:
        ids, xyz = read_viewpoints(source, site.settings.crs, warn)
        album = images and Album(images, "greenness", ids)

        def draw(row: int, view: Any, plot: Any, figures: dict[str, Any]) -> None:
            if album:
                album.save(row, greenness_picture(ids[row], view, plot, figures, range_m))

        answer = answers.greenness(site, ids, xyz, options, draw)
    tell_problems(source, answer["views"])
    save_csv(csv, "greenness", answer)
    show(answer, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    columns = {**{key: key for key in SHOWN}, "unmapped_pct": "unmapped %"}
    note = "PS is percent of the sphere, CL vegetation clumps, z heights. --csv saves every metric."
    return f"{listing(answer['views'], columns)}\n\n{note}"
