"""`leafsight export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder
from ..output import progress, show, warn


def export(
    folder: SiteFolder,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="Its ending names the format.")],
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

    with Site.open(folder) as site, progress() as report:
        answer = export_site(site, Request(out, None, None, keep_ground, split, report, warn))
    show(answer, as_json, describe)


def describe(answer: dict[str, Any]) -> str:
    return "\n".join(f"Wrote {path}" for path in answer["files"])
