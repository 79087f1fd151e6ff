"""Arguments that many commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

SiteFolder = Annotated[Path, typer.Argument(metavar="SITE", help="The site's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def numbers(text: str, flag: str, form: str) -> tuple[float, ...]:
    """Parse an option such as `--origin X,Y,Z`; `form` is the "X,Y,Z"."""
    try:
        values = tuple(float(word) for word in text.split(","))
    except ValueError:
        values = ()
    if len(values) != len(form.split(",")) or not all(map(math.isfinite, values)):
        raise typer.BadParameter(f"expected the numbers {form}, got {text!r}", param_hint=flag)
    return values
