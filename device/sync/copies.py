"""What a site knows of its copies elsewhere, as of the last sync with each."""

import json
from pathlib import Path
from typing import Any

from ...drivers.exports.atomic import replacing
from ..site.files import locked
from ..site.scans import Scan
from ..site.site import Site

COPIES_FILE, VERSION = "copies.json", 1


def read_copies(folder: Path) -> dict[str, set[str]]:
    """For each place, the events that it holds; a scan's only if it has the originals too."""
    try:
        stored: Any = json.loads((folder / COPIES_FILE).read_bytes())
        if stored["version"] == VERSION:
            return {place: set(ids) for place, ids in stored["places"].items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        pass  # then nothing counts as safe until the next sync
    return {}


def record_copy(folder: Path, place: str, events: set[str]) -> None:
    with locked(folder):
        if (copies := read_copies(folder)).get(place) != events:
            places = {name: sorted(ids) for name, ids in (copies | {place: events}).items()}
            with replacing(folder / COPIES_FILE) as draft:
                draft.write_text(json.dumps({"version": VERSION, "places": places}))


def safe_events(site: Site) -> set[str]:
    return set().union(*read_copies(site.folder).values())


def unsafe_scans(site: Site) -> list[Scan]:
    safe = safe_events(site)
    return [scan for scan in site.scans() if scan.event not in safe]
