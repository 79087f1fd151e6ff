"""Export a site in the format that a file's ending names."""

from typing import Any

from ...core.errors import InputError
from ...drivers.exports.atomic import check_writable
from ..site.site import Site
from .octomap import export_octomap
from .request import Request

FORMATS = {".bt": export_octomap, ".ot": export_octomap}


def export(site: Site, request: Request) -> dict[str, Any]:
    out = request.out
    if out.suffix.lower() not in FORMATS:
        raise InputError(out, "its ending names no format", f"Use one of {', '.join(FORMATS)}")
    check_writable(out)
    if not site.map.page_keys():
        raise InputError(site.folder, "the site has no scans to export", "Ingest a scan first")
    return {"files": [str(out)], **FORMATS[out.suffix.lower()](site, request)}
