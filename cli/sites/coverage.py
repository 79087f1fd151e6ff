"""`leafsight coverage`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder, numbers
from ..output import show, table, warn

Height = Annotated[
    str | None,
    typer.Option(
        metavar="LOW,HIGH", help="Judge this band above the terrain, not up to the canopy."
    ),
]
AREAS = {"plot": "the plot", "area": "the area", "surrounded": "what the scans surround"}
PROFILE_ROWS = 8


def coverage(
    folder: SiteFolder,
    height: Height = None,
    png: Annotated[
        Path | None, typer.Option(help="Where to draw the map.", show_default="SITE/coverage.png")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how much is still hidden, why, and where."""
    from ...device.answers import coverage as answers
    from ...device.site.site import Site

    band = band_of(height)
    if png and png.suffix.lower() != ".png":
        raise typer.BadParameter("the name must end in .png", param_hint="--png")
    with Site.open(folder) as site:
        answer, path = answers.coverage(site, band), png or folder / "coverage.png"
        try:
            answers.save_coverage_png(site, answer, path)
        except OSError as error:
            if png:
                raise
            warn(f"{path}: {error.strerror}; choose another place for the map with --png")
            path = None
    show({**answer, "png": path and str(path)}, as_json, _describe)


def band_of(height: str | None) -> tuple[float, float] | None:
    if height is None:
        return None
    low_m, high_m = numbers(height, "--height", "LOW,HIGH")
    if not 0 <= low_m < high_m <= 120:
        raise typer.BadParameter("expected 0 <= LOW < HIGH <= 120", param_hint="--height")
    return low_m, high_m


def _describe(answer: dict[str, Any]) -> str:
    band = answer["height_m"]
    heights = "{:g} to {:g} m above the terrain".format(*band) if band else "terrain to canopy"
    lines = [
        f"{answer['unmapped_pct']:.1f}% unmapped in {AREAS[answer['area']]}"
        f" ({answer['area_m2']:,.0f} m2, {heights})",
        f"  {answer['occluded_pct']:4.1f}% occluded: move the scanner",
        f"  {answer['out_of_view_pct']:4.1f}% out of view: tilt it, or go nearer",
        "",
        table(["height m", "occluded %", "out of view %"], _profile_rows(answer["profile"])),
        "",
        _gaps(answer["gaps"]),
    ]
    return "\n".join(lines + ["", f"Map: {answer['png']}"] * bool(answer["png"]))


def _profile_rows(profile: list[dict[str, float]]) -> list[list[str]]:
    """Metres merged into a few rows, highest first."""
    step, rows = max(1, -(-len(profile) // PROFILE_ROWS)), []
    for start in range(0, len(profile), step):
        metres = profile[start : start + step]
        volume_m3 = sum(metre["volume_m3"] for metre in metres) or 1
        shares = (
            sum(metre[key] * metre["volume_m3"] for metre in metres) / volume_m3
            for key in ("occluded_pct", "out_of_view_pct")
        )
        rows.append(
            [f"{metres[0]['low_m']:g}-{metres[-1]['high_m']:g}", *map("{:.1f}".format, shares)]
        )
    return rows[::-1]


def _gaps(gaps: list[dict[str, Any]]) -> str:
    if not gaps:
        return "No gap of 1 m3 or more."
    rows = [
        [
            gap["id"],
            gap["kind"].replace("_", " "),
            round(gap["bearing_deg"]) % 360,
            f"{gap['distance_m']:.1f}",
            f"{gap['low_m']:g}-{gap['high_m']:g}",
            round(gap["volume_m3"]),
        ]
        for gap in gaps
    ]
    header = ["gap", "kind", "bearing deg", "distance m", "height m", "volume m3"]
    return "Largest gaps, from the last station:\n" + table(header, rows)
