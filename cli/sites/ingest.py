"""`leafsight ingest`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson, SiteFolder, numbers
from ..output import progress, show, table, warn

Table = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of scanner positions.")]


def ingest(
    folder: SiteFolder,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The scans.")],
    origin: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="Where the scanner stood.")
    ] = None,
    positions: Table = None,
    trajectory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The scanner's path, by time.")
    ] = None,
    odometry: Annotated[
        bool, typer.Option("--odometry", help="Find the path from the sweeps of a capture.")
    ] = False,
    points_only: Annotated[
        bool, typer.Option("--points-only", help="No poses: every answer but coverage.")
    ] = False,
    align: Annotated[bool, typer.Option("--align", help="Fit the scan to the site's map.")] = False,
    empty_beams: Annotated[
        Literal["auto", "off"], typer.Option(help="Use or rebuild beams without a return.")
    ] = "auto",
    as_json: AsJson = False,
) -> None:
    """Trace scans into a site, which is made if there is none."""
    if sum(map(bool, (origin, positions, trajectory, odometry, points_only))) > 1:
        raise typer.BadParameter(
            "give only one of --origin, --positions, --trajectory, --odometry and --points-only"
        )
    from ...device.ingest import ingest_files
    from ...drivers.scans.source import ScanOptions

    x, y, z = numbers(origin or "0,0,0", "--origin", "X,Y,Z")
    options = ScanOptions(
        origin=(x, y, z) if origin else None,
        positions=positions,
        trajectory=trajectory,
        points_only=points_only,
        odometry=odometry,
        align=align,
        rebuild_empty_beams=empty_beams == "auto",
    )
    with progress() as report:
        done = ingest_files(folder, files, options, report, warn)
    seconds = round(sum(each.trace_seconds for each in done), 4)
    show({"scans": [each.to_json() for each in done], "trace_seconds": seconds}, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    rows = [
        [
            s["id"],
            s["name"],
            s["points"],
            s["rejected"],
            "there already" if s["duplicate"] else "added",
        ]
        for s in answer["scans"]
    ]
    return table(["id", "name", "points", "rejected", ""], rows)
