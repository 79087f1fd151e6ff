"""`leafsight rebuild`."""

from ..options import AsJson, SiteFolder
from ..output import progress, show, warn
from .status import describe_map


def rebuild(folder: SiteFolder, as_json: AsJson = False) -> None:
    """Trace the map afresh from the log and the kept scans, even if site.db is damaged."""
    from ...device import repair
    from ...device.site.site import Site

    with progress() as report:
        damaged = [str(path) for path in repair.rebuild(folder, report)]
    for path in damaged:
        warn(f"a damaged file is kept as {path}")
    with Site.open(folder) as site:
        answer = {**site.status(), "damaged_files": damaged}
    show(answer, as_json, lambda a: f"Rebuilt: {describe_map(a)}")
