"""`leafsight trees`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder
from ..output import progress, show, table, warn

MAX_ROWS = 200
HEADINGS = ("id", "x", "y", "height m", "DBH cm", "fit", "crown m2", "base m", "AGB kg", "seen")
HOW = {"stems": "from their stems", "canopy": "in the canopy", "wilkes": "by DBSCAN and BIRCH"}


class Method(StrEnum):
    auto = "auto"
    stems = "stems"
    canopy = "canopy"
    wilkes = "wilkes"


def trees(
    folder: SiteFolder,
    method: Annotated[
        Method, typer.Option(help="stems is for scans from the ground, the others from the air.")
    ] = Method.auto,
    allometry: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Crown radii for --method wilkes.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the trees, measure them, and say which need another scan."""
    from ...device.answers import trees as answers
    from ...device.site.site import Site
    from ...drivers.exports.atomic import check_writable
    from ...drivers.exports.csv import write_csv
    from ...drivers.models.allometry import read_allometry

    if allometry and method != Method.wilkes:
        raise typer.BadParameter("only --method wilkes takes one", param_hint="--allometry")
    if csv:
        check_writable(csv)
    radius = read_allometry(allometry).crown_radius if allometry else None
    with Site.open(folder) as site, progress() as report:
        answer = answers.trees(site, method.value, radius, report)
    if csv:
        write_csv(csv, ({k: v for k, v in t.items() if k != "crown"} for t in answer["trees"]))
    for message in answer["warnings"]:
        warn(message)
    show(answer, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    inside = [tree for tree in answer["trees"] if tree["in_area"]]
    lines = [table(HEADINGS, map(_row, inside[:MAX_ROWS])), ""] if inside else []
    outside = answer["count"] - len(inside)
    more = f", and {outside} more outside the plot or area" if outside else ""
    lines.append(f"Trees found {HOW[answer['method']]}: {len(inside)}{more}.")
    if len(inside) > MAX_ROWS:
        lines.append(f"The first {MAX_ROWS} are shown; --csv and --json give them all.")
    if dropped := answer["dropped"]:
        counts = (f"{count} {reason.replace('_', ' ')}" for reason, count in dropped.items())
        lines.append(f"Not trees: {', '.join(counts)}.")
    if again := [tree for tree in inside if tree["seen"] == "poor"][:MAX_ROWS]:
        lines.append(f"Need another scan: {', '.join(map(_from_where, again))}.")
    return "\n".join(lines)


def _row(tree: dict[str, Any]) -> list[object]:
    dbh_cm = tree["dbh_m"] and f"{100 * tree['dbh_m']:.1f}"
    seen = tree["seen"] if tree["seen_pct"] is None else "{seen_pct:.0f}% {seen}".format(**tree)
    place = [tree[key] for key in ("id", "x", "y", "height_m")]
    crown = [tree["crown_area_m2"], tree["crown_base_m"]]
    return [*place, dbh_cm, tree["dbh_quality"], *crown, round(tree["agb_kg"]), seen]


def _from_where(tree: dict[str, Any]) -> str:
    if tree["rescan_bearing_deg"] is None:
        return str(tree["id"])
    side = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")[round(tree["rescan_bearing_deg"] / 45) % 8]
    return f"{tree['id']} (from {side})"
