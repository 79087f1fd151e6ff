"""`leafsight report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import AsJson, SiteFolder
from ..output import progress, show, warn


def report(
    folder: SiteFolder,
    out: Annotated[Path, typer.Argument(metavar="OUT.html", help="The file to write.")],
    as_json: AsJson = False,
) -> None:
    """Write the site's verdict, maps and figures as one printable file."""
    from ...device.report.report import save_report
    from ...device.site.site import Site

    with Site.open(folder) as site, progress() as stage:
        answer = save_report(site, out, stage)
    for title, reason in answer["left_out"].items():
        warn(f"{title} left out: {reason}")
    show(answer, as_json, lambda answer: f"Wrote {answer['file']}")
