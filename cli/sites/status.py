"""`leafsight status`."""

from typing import Any

from ..options import AsJson, SiteFolder
from ..output import show, table
from .settings import describe_settings


def status(folder: SiteFolder, as_json: AsJson = False) -> None:
    """Show a site's scans and the state of its map."""
    from ...device.site.site import Site

    with Site.open(folder) as site, site.store.transaction(write=False):
        answer = {**site.status(), "scan_list": [scan.to_json() for scan in site.scans()]}
    show(answer, as_json, _describe)


def describe_map(answer: dict[str, Any]) -> str:
    return (
        f"{answer['scans']:,} scan{'s' * (answer['scans'] != 1)}, {answer['points']:,} points; "
        f"{answer['occupied_voxels']:,} voxels occupied and {answer['free_voxels']:,} free."
    )


def _describe(answer: dict[str, Any]) -> str:
    lines = [describe_map(answer), describe_settings(answer["settings"])]
    lines.append(f"Digest {answer['digest']}")
    rows = [
        [
            scan["id"],
            scan["name"],
            scan["points"],
            scan["rejected"],
            *(scan["origin"] or [None] * 3),
        ]
        for scan in answer["scan_list"]
    ]
    if rows:
        lines += ["", table(["id", "name", "points", "rejected", "x", "y", "z"], rows)]
    return "\n".join(lines)
