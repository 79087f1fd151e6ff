"""`leafsight ingest`."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson, SiteFolder, numbers
from ..output import progress, show, table, warn

POSES, READING, VEHICLE = "Where the scanner was", "Reading the file", "Captures from a vehicle"


def _option(panel: str, metavar: str | None, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel)


def ingest(
    folder: SiteFolder,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The scans.")],
    origin: Annotated[str | None, _option(POSES, "X,Y,Z", "Where the scanner stood.")] = None,
    positions: Annotated[
        Path | None, _option(POSES, "FILE", "A table of stations, a 4x4 matrix or their folder.")
    ] = None,
    trajectory: Annotated[
        Path | None, _option(POSES, "FILE", "The scanner's path: text, TUM or SBET.")
    ] = None,
    odometry: Annotated[
        bool, _option(POSES, None, "Find the path from the sweeps of a capture.", "--odometry")
    ] = False,
    points_only: Annotated[
        bool, _option(POSES, None, "No poses: every answer but coverage.", "--points-only")
    ] = False,
    align: Annotated[
        bool, _option(POSES, None, "Fit a levelled scan to the site's map.", "--align")
    ] = False,
    frame: Annotated[
        Literal["scanner", "world"] | None,
        _option(POSES, None, "Whether the points are in the scanner's frame or placed already."),
    ] = None,
    time_offset: Annotated[
        float | None, _option(POSES, "SECONDS", "Add this to the trajectory's times.")
    ] = None,
    trajectory_columns: Annotated[
        str | None, _option(POSES, "NAMES", "The trajectory's columns, such as -,time,x,y,z.")
    ] = None,
    columns: Annotated[
        str | None, _option(READING, "NAMES", "A text cloud's columns, such as -,x,y,z,time.")
    ] = None,
    units: Annotated[
        str | None, _option(READING, "UNIT", "The file's true unit: m, ft, us-ft, cm or mm.")
    ] = None,
    crs: Annotated[
        str | None, _option(READING, "CRS", "The file's true CRS, or none.", "--crs")
    ] = None,
    empty_beams: Annotated[
        Literal["auto", "off"], _option(READING, None, "Use or rebuild beams without a return.")
    ] = "auto",
    mounting: Annotated[
        str | None, _option(VEHICLE, "R,P,Y", "The scanner's roll, pitch and yaw, in degrees.")
    ] = None,
    lever_arm: Annotated[
        str | None, _option(VEHICLE, "X,Y,Z", "The scanner's place: forward, left and up.")
    ] = None,
    vehicle: Annotated[
        str | None, _option(VEHICLE, "X,Y,Z,X,Y,Z", "Corners of a box whose returns are masked.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Trace scans into a site, which is made if there is none."""
    if sum(map(bool, (origin, positions, trajectory, odometry, points_only))) > 1:
        raise typer.BadParameter(
            "give only one of --origin, --positions, --trajectory, --odometry and --points-only"
        )
    if not trajectory and (time_offset is not None or trajectory_columns):
        raise typer.BadParameter("--time-offset and --trajectory-columns need --trajectory")
    if not math.isfinite(time_offset or 0):
        raise typer.BadParameter("expected a number of seconds", param_hint="--time-offset")
    from ...device.ingest import ingest_files
    from ...drivers.scans.source import ScanOptions

    options = ScanOptions(
        origin=_numbers(origin, "--origin", "X,Y,Z"),
        positions=positions,
        trajectory=trajectory,
        points_only=points_only,
        odometry=odometry,
        align=align,
        rebuild_empty_beams=empty_beams == "auto",
        units=units,
        crs=crs,
        columns=columns,
        trajectory_columns=trajectory_columns,
        time_offset_s=time_offset,
        frame=frame,
        mounting_deg=_numbers(mounting, "--mounting", "R,P,Y"),
        lever_arm_m=_numbers(lever_arm, "--lever-arm", "X,Y,Z"),
        vehicle_m=_numbers(vehicle, "--vehicle", "X,Y,Z,X,Y,Z"),
    )
    with progress() as report:
        done = ingest_files(folder, _scans_of(files, positions, trajectory), options, report, warn)
    seconds = round(sum(each.trace_seconds for each in done), 4)
    show({"scans": [each.to_json() for each in done], "trace_seconds": seconds}, as_json, _describe)


def _numbers(text: str | None, flag: str, form: str) -> Any:
    return None if text is None else numbers(text, flag, form)


def _scans_of(files: list[Path], *sidecars: Path | None) -> list[Path]:
    """`scans/*` also names the table that places them."""
    skipped = {path.resolve() for path in sidecars if path}
    return [path for path in files if path.resolve() not in skipped] or files


def _describe(answer: dict[str, Any]) -> str:
    rows = [[s["id"], s["name"], s["points"], s["rejected"], _outcome(s)] for s in answer["scans"]]
    return table(["id", "name", "points", "rejected", ""], rows)


def _outcome(scan: dict[str, Any]) -> str:
    if found := scan.get("alignment"):
        return f"aligned: overlap {found['overlap_pct']:.0f}%, residual {found['residual_m']:.3f} m"
    return "there already" if scan["duplicate"] else "added"
