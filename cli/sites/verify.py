"""`leafsight verify`."""

from ...core.errors import InputError
from ..options import AsJson, SiteFolder
from ..output import show
from .status import describe_map


def verify(folder: SiteFolder, as_json: AsJson = False) -> None:
    """Check the database, the map, the log and every original."""
    from ...device import repair
    from ...device.site.site import Site

    with Site.open(folder) as site:
        problems = repair.verify(site)
        answer = {"ok": not problems, "problems": problems, **site.status()}
    if as_json or not problems:
        show(answer, as_json, lambda a: f"Sound: {describe_map(a)}")
    if problems:
        raise InputError(folder, "; ".join(problems), "Then verify again")
