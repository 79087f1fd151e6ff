"""`leafsight wood`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import AsJson
from ..output import progress, show, table, warn

if TYPE_CHECKING:
    from ...core.wood.cylinders import Cylinders

LISTS = ("by_diameter", "by_height", "volumes_m3", "spacing_m")


def wood(
    source: Annotated[
        Path, typer.Argument(metavar="FILE|SITE", help="One tree's cloud, or a site's folder.")
    ],
    tree: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="Only this tree of a site; repeatable.")
    ] = None,
    fits: Annotated[int, typer.Option(min=2, max=100, help="How often to fit each tree.")] = 10,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a row a tree.")] = None,
    cylinders: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the cylinders, as CSV.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Model a tree's wood as cylinders, for its volume."""
    from ...drivers.exports.atomic import check_writable
    from ...drivers.exports.csv import write_csv

    if tree and not source.is_dir():
        raise typer.BadParameter("it picks from a site, not from a file", param_hint="--tree")
    for path in filter(None, (csv, cylinders)):
        if path.resolve() == source.resolve():
            raise typer.BadParameter(f"writing {path} would replace the cloud")
        check_writable(path)
    answer, models = _of_site(source, tree, fits) if source.is_dir() else _of_file(source, fits)
    if csv:
        rows = answer.get("trees", [answer])
        write_csv(csv, ({k: v for k, v in row.items() if k not in LISTS} for row in rows))
    if cylinders:
        write_csv(cylinders, _cylinder_rows(models))
    show(answer, as_json, _describe_site if source.is_dir() else _describe_tree)


def _of_file(path: Path, fits: int) -> "tuple[dict[str, Any], dict[int, Cylinders]]":
    from ...core.wood.model import wood_model
    from ...drivers.scans.cloud import read_cloud

    answer, model = wood_model(read_cloud(path, warn).returns().ends, path, fits)
    return answer, {1: model}


def _of_site(
    folder: Path, ids: list[int] | None, fits: int
) -> "tuple[dict[str, Any], dict[int, Cylinders]]":
    from ...device.answers.wood import site_models
    from ...device.site.site import Site

    with Site.open(folder) as site, progress() as report:
        return site_models(site, ids, fits, report)


def _cylinder_rows(models: "dict[int, Cylinders]") -> Iterator[dict[str, Any]]:
    names = [f"{end}_{axis}" for end in ("start", "end") for axis in "xyz"]
    for tree, model in sorted(models.items()):
        columns = (column.round(5) if column.dtype == float else column for column in model)
        for number, row in enumerate(zip(*(c.tolist() for c in columns), strict=True), 1):
            start, end, radius_m, parent, order, measured = row
            place = dict(zip(names, start + end, strict=True))
            links = {"tree": tree, "id": number, "parent": parent + 1, "order": order}
            yield {**links, **place, "radius_m": radius_m, "measured": measured}


def _describe_tree(answer: dict[str, Any]) -> str:
    dbh = f"{100 * answer['dbh_m']:.1f} cm" if answer["dbh_m"] else "not measured"
    sizes = [[_size(band), f"{band['volume_m3']:.3g}"] for band in answer["by_diameter"]]
    most_m3 = max(band["volume_m3"] for band in answer["by_height"])
    profile = [
        "{low_m:3}-{high_m:<3} {volume_m3:8.3g}  ".format(**band)
        + "#" * round(30 * band["volume_m3"] / most_m3)
        for band in reversed(answer["by_height"])
    ]
    lines = [
        "Wood {volume_m3:.3g} m3: stem {stem_volume_m3:.3g}, branches {branch_volume_m3:.3g}.",
        "Circles fit {measured_pct:.0f}% of it. The fits agree to {interval_pct:.1f}%.",
        f"Height {{height_m:.2f}} m, DBH {dbh}, crown {{crown_area_m2:.1f}} m2.",
    ]
    checks = "; ".join(answer["problems"])
    verdict = f"Not fit for an allometry: {checks}." if checks else "It passes the quality checks."
    parts = ["\n".join(lines).format(**answer), table(("diameter", "m3"), sizes)]
    return "\n\n".join([*parts, "\n".join(["height m      m3", *profile]), verdict])


def _size(band: dict[str, Any]) -> str:
    low_cm = f"{100 * band['low_m']:.0f}"
    return f"{low_cm}-{100 * band['high_m']:.0f} cm" if band["high_m"] else f"over {low_cm} cm"


def _describe_site(answer: dict[str, Any]) -> str:
    keys = ("id", "height_m", "dbh_m", "volume_m3", "volume_sd_m3", "measured_pct")
    rows = ([tree[key] for key in keys] for tree in answer["trees"])
    head, *body = table(("id", "height m", "DBH m", "wood m3", "sd", "fitted %"), rows).split("\n")
    notes = ("; ".join(tree["problems"]) or "good" for tree in answer["trees"])
    total = f"{answer['volume_m3']:.2f} m3 of wood in {len(answer['trees'])} trees"
    return "\n".join(
        [
            f"{head}  checks",
            *(f"{line}  {note}" for line, note in zip(body, notes, strict=True)),
            *("Tree {id} has no model: {reason}.".format(**tree) for tree in answer["skipped"]),
            f"\n{total}; {answer['good']} pass the quality checks.",
        ]
    )
