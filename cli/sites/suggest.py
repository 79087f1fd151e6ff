"""`leafsight suggest`."""

from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder
from ..output import show, table
from .coverage import Height, band_of


def suggest(
    folder: SiteFolder,
    count: Annotated[int, typer.Option(min=1, max=20, help="How many stations to plan.")] = 3,
    height: Height = None,
    min_gain: Annotated[
        float,
        typer.Option(min=0, max=100, metavar="PCT", help="The least gain that is worth a station."),
    ] = 0.5,
    as_json: AsJson = False,
) -> None:
    """Say where to stand next, and whether that is still worth it."""
    from ...device.answers import suggest as answers
    from ...device.site.site import Site

    band = band_of(height)
    if not min_gain >= 0:
        raise typer.BadParameter("expected a number", param_hint="--min-gain")
    with Site.open(folder) as site:
        show(answers.suggest(site, count, band, min_gain), as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    now, stations = f"{answer['unmapped_pct']:.1f}% is unmapped.", answer["stations"]
    if not stations:
        return f"{now} No spot where a tripod can stand would uncover any of it."
    header = ["station", "x", "y", "bearing deg", "distance m", "gain %", "left %", "worth it"]
    rows = [
        [
            *(station[key] for key in ("id", "x", "y")),
            round(station["bearing_deg"]) % 360,
            f"{station['distance_m']:.1f}",
            station["gain_pct"],
            station["unmapped_after_pct"],
            "yes" if station["worthwhile"] else "no",
        ]
        for station in stations
    ]
    advice = "Scan from station 1, then ask again."
    if not answer["worthwhile"]:
        advice = f"Another station is not worth it: none gains {answer['min_gain_pct']:g}%."
    return f"{now} {advice}\n\n{table(header, rows)}\n\nBearings are from the last station."
