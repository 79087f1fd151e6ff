"""`leafsight classify`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson
from ..output import show, table, warn


def classify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A cloud in any readable format.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.laz", help="The same points, classified.")],
    method: Annotated[
        Literal["default", "susaki"], typer.Option(help="Ours, or Susaki and Kubota's.")
    ] = "default",
    units: Annotated[
        str | None, typer.Option(help="The file's units, if it is wrong: m, ft, us-ft, cm or mm.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="The file's CRS, if it is wrong; or none.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(help="The columns of a text cloud, such as -,x,y,z.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Mark each point as ground, vegetation, building or other."""
    from ...device.answers.classify import classify_file
    from ...drivers.scans.source import ScanOptions

    options = ScanOptions(units=units, crs=crs, columns=columns)
    show(classify_file(file, out, method, options, warn), as_json, describe)


def describe(answer: dict[str, Any]) -> str:
    rows = [(name, f"{n:,}", 100 * n / answer["points"]) for name, n in answer["classes"].items()]
    return f"{table(('class', 'points', '%'), rows)}\nWrote {answer['file']}"
