"""What the commands about sight share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import InputError
from ..output import table, warn

PLACES = "Viewpoints: id,x,y and, unless it is eye height above the terrain, z."
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Save the figures as CSV.")]
Images = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Save a picture for each row here.")
]
EyeHeight = Annotated[
    float, typer.Option(metavar="M", help="Above the terrain, where no z is given.")
]
Range = Annotated[float, typer.Option("--range", metavar="M", help="How far to look.")]
MAX_WARNINGS = 10


def check_outputs(source: Path | None, *paths: Path | None) -> None:
    from ...drivers.exports.atomic import check_writable

    taken = [source.resolve()] if source else []
    for path in filter(None, paths):
        if path.resolve() in taken:
            raise InputError(path, "this would overwrite the table or another output", "Rename it")
        taken.append(path.resolve())
        check_writable(path)


def tell_problems(source: object, rows: Sequence[dict[str, Any]]) -> None:
    """A warning for each row without figures; an error if none has any."""
    problems = [f"{row['id']!r}: {row['problem']}" for row in rows if row["problem"]]
    if len(problems) == len(rows):
        others = f", and none of the other {len(rows) - 1} has a figure" * (len(rows) > 1)
        cause = problems[0] + others if rows else "there is no place where an eye can be"
        raise InputError(
            source, cause, "Check that the coordinates are the site's, or move the eye"
        )
    for problem in problems[:MAX_WARNINGS]:
        warn(f"{source}: {problem}")
    if len(problems) > MAX_WARNINGS:
        warn(f"{source}: {len(problems) - MAX_WARNINGS} more rows have no figures")


def save_csv(path: Path | None, kind: str, answer: dict[str, Any]) -> None:
    from ...device.answers.sight.export import rows_of
    from ...drivers.exports.csv import write_csv

    if path:
        write_csv(path, rows_of(kind, answer))


def listing(rows: Sequence[dict[str, Any]], columns: dict[str, str]) -> str:
    """`columns` gives each key its heading."""
    return table(["id", *columns.values()], ([row[k] for k in ("id", *columns)] for row in rows))
