"""`leafsight doctor`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import InputError
from ..options import AsJson
from ..output import show
from .serve import Config


def doctor(
    data: Annotated[
        Path | None, typer.Argument(metavar="[DATA]", help="A folder of sites to check too.")
    ] = None,
    config: Config = None,
    compile_kernels: Annotated[
        bool, typer.Option("--compile", help="First compile the kernels, by mapping a test scan.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check this box, and say how to mend what is wrong."""
    from ...device.daemon.health.doctor import Check, examine, failed, verdict
    from ...device.daemon.settings import BoxSettings, read_settings

    try:
        settings = read_settings(data or Path(), config) if data or config else BoxSettings()
        first = Check("settings", "ok", "sound")
    except InputError as error:
        settings, first = BoxSettings(), failed("settings", error)
    if compile_kernels:
        from ...device.daemon.work.warm import compile_all

        compile_all()
    show(answer := verdict([first, *examine(data, settings)]), as_json, _describe)
    for check in answer["checks"]:
        if check["state"] == "failed":
            raise InputError(check["name"], check["found"], check["remedy"])


def _describe(answer: dict[str, Any]) -> str:
    width, lines = max(len(check["name"]) for check in answer["checks"]), []
    for check in answer["checks"]:
        lines.append(f"{check['state']:8}{check['name']:{width}}  {check['found']}")
        lines += [f"{'':{width + 10}}{check['remedy']}"] * bool(check["remedy"])
    return "\n".join(lines)
