"""`leafsight boards`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson, SiteFolder
from ..output import progress, show, table, warn
from .common import Csv, Images, check_outputs, listing, save_csv, tell_problems


def boards(
    folder: SiteFolder,
    source: Annotated[
        Path, typer.Argument(metavar="TABLE", help="id,eye_x,eye_y,eye_z and the centre's x,y,z.")
    ],
    method: Annotated[
        Literal["density", "zong"], typer.Option(help="The density model, or Zong et al. 2021.")
    ] = "density",
    side: Annotated[float, typer.Option(metavar="M", help="The board's width and height.")] = 1.0,
    voxel: Annotated[
        float | None, typer.Option(metavar="M", help="Trace the scans again at this voxel size.")
    ] = None,
    max_deviation: Annotated[
        float | None,
        typer.Option(
            help="Drop returns with a greater RIEGL Deviation.", show_default="20 for zong"
        ),
    ] = None,
    voxel_sizes: Annotated[
        bool, typer.Option("--voxel-sizes", help="Give the unmapped share at five voxel sizes.")
    ] = False,
    images: Images = None,
    csv: Csv = None,
    as_json: AsJson = False,
) -> None:
    """Say how much of each virtual cover board its eye can see."""
    from ...device.answers.sight import boards as answers
    from ...device.answers.sight.files import Album
    from ...device.answers.sight.retrace import without_deviation
    from ...device.site.site import Site
    from ...drivers.geo.places import read_boards
    from ...drivers.pictures.sight.panorama import board_picture

    options = answers.BoardOptions(method, side, voxel, max_deviation, voxel_sizes)
    check_outputs(source, csv)
    with Site.open(folder) as site, progress() as report:
        places = read_boards(source, site.settings.crs, warn)
        if max_deviation is not None and (names := without_deviation(site)):
            warn(f"{', '.join(names[:5])}: no Deviation field, so nothing is dropped there")
        album = images and Album(images, "board", places.ids)
        draw = (lambda row, sight: album.save(row, board_picture(sight))) if album else None
        answer = answers.boards(site, *places, options, draw, report)
    tell_problems(source, answer["boards"])
    save_csv(csv, "boards", answer)
    show(answer, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    columns = {"distance_m": "distance m", "visible_pct": "visible %", "unmapped_pct": "unmapped %"}
    parts = [listing(answer["boards"], columns)]
    if answer["understory"]:
        advised_m, used_m = answer["advised_voxel_m"], answer["voxel_m"]
        advice = "as used here" if advised_m == used_m else f"so try --voxel {advised_m:g}"
        parts.append(
            f"Understory cover is {answer['understory_cover_pct']:g}% ({answer['understory']})."
            f" For that, Zong et al. advise {100 * advised_m:g} cm voxels, {advice}."
        )
    if sizes := answer["unmapped_by_voxel"]:
        rows = [[round(100 * size["voxel_m"]), size["unmapped_pct"]] for size in sizes]
        parts.append(table(["voxel cm", "plot unmapped %"], rows))
    return "\n\n".join(parts)
