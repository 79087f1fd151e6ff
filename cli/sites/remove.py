"""`leafsight remove`."""

from typing import Annotated

import typer

from ..options import AsJson, SiteFolder
from ..output import progress, show
from .status import describe_map


def remove(
    folder: SiteFolder,
    scan: Annotated[str, typer.Argument(help="Its id or its name, as status lists them.")],
    as_json: AsJson = False,
) -> None:
    """Take a scan out of the map. Its original is kept."""
    from ...device import upkeep
    from ...device.site.site import Site

    with Site.open(folder) as site, progress() as report:
        answer = {"removed": upkeep.remove(site, scan, report).id, **site.status()}
    show(answer, as_json, lambda a: f"Removed {a['removed']}. Left: {describe_map(a)}")
