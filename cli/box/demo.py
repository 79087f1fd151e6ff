"""`leafsight demo`."""

import os
import sys
import tempfile
import webbrowser
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import InputError
from ..options import AsJson
from ..output import show, warn

PICTURE, BAR = Path("demo-coverage.png"), 25
OPENING = (
    "A simulated crew scans a simulated wood, each time from where Leafsight sends them.\n"
    "(The very first run compiles the kernels, and takes longer.)\n"
)


def demo(
    serve: Annotated[bool, typer.Option(help="Show it on the page, until Ctrl-C.")] = True,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="Of the page.", show_default="8750, or a free one"),
    ] = None,
    png: Annotated[
        Path, typer.Option(metavar="FILE", help="Where --no-serve draws the map.")
    ] = PICTURE,
    as_json: AsJson = False,
) -> None:
    """Watch a simulated crew scan a wood until they can leave."""
    with tempfile.TemporaryDirectory(prefix="leafsight-demo-") as folder:
        if serve:
            from ...webui.demo import serve_demo

            serve_demo(Path(folder), port, lambda url, steps: _watch(url, steps, as_json))
            return
        from ...device.daemon.demo import survey_alone
        from ...drivers.exports.atomic import check_writable

        check_writable(png)
        stations = _told(survey_alone(Path(folder), png), as_json)
        show({"stations": stations, "png": str(png)}, as_json, lambda _: f"\nMap: {png}")


def _watch(url: str, steps: Iterator[dict[str, Any]], as_json: bool) -> None:
    print(f"Leafsight is at {url}", file=sys.stderr if as_json else sys.stdout, flush=True)
    if sys.stdout.isatty() and {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        webbrowser.open(url)
    try:
        answer = {"stations": _told(steps, as_json), "url": url}
        show(answer, as_json, lambda _: f"\nLook around at {url}  Ctrl-C ends the demo.")
    except InputError as error:
        warn(str(error))
    sys.stdout.flush()


def _told(steps: Iterator[dict[str, Any]], as_json: bool) -> list[dict[str, Any]]:
    out, stations = sys.stderr if as_json else sys.stdout, []
    print(OPENING, file=out, flush=True)
    for step in steps:
        mapped_pct = step["mapped_pct"] or 0
        bar = ("#" * int(mapped_pct * BAR / 100)).ljust(BAR, ".")
        facts = f"Station {step['station']}  {step['points']:7,} points"
        print(f"{facts}  {bar} {mapped_pct:4.1f}% mapped  {step['headline']}", file=out, flush=True)
        stations.append(step)
    return stations
