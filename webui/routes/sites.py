"""Sites: making them, their settings, scans and notes."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field

from ...core.grid.lattice import MAX_VOXEL_M, MIN_VOXEL_M
from ...device import notes
from ...device.daemon.records.jobs import REBUILD, REMOVE
from ...device.data import NotFoundError, new_site_folder
from ...device.site.settings import MAX_RANGE_M, SiteSettings
from ...device.site.site import Site
from ...device.sync.checks import checked_settings
from ...device.sync.copies import safe_events
from ..needs import Body, Coordinate, OpenSite, SiteFolder, TheBox

router = APIRouter(prefix="/api/sites", tags=["sites"])


class Settings(Body):
    """What is left out stays as it is. Null clears the CRS, the plot or the area."""

    voxel_m: float = Field(SiteSettings.voxel_m, ge=MIN_VOXEL_M, le=MAX_VOXEL_M)
    max_range_m: float = Field(SiteSettings.max_range_m, ge=1, le=MAX_RANGE_M)
    crs: str | None = Field(None, max_length=20_000)
    plot: tuple[Coordinate, Coordinate, Coordinate] | None = None
    area_wkt: str | None = None
    target_pct: float = Field(SiteSettings.target_pct, ge=1, le=100)

    def changes(self) -> dict[str, Any]:
        return checked_settings(self.model_dump(exclude_unset=True, exclude={"name"}))


class NewSite(Settings):
    name: str = Field(min_length=1, max_length=64)


class Note(Body):
    text: Annotated[str, Field(min_length=1, max_length=notes.MAX_NOTE_CHARACTERS)]
    x: Coordinate
    y: Coordinate


@router.get("")
def list_sites(box: TheBox) -> dict[str, Any]:
    return {"sites": box.sites.to_json()}


@router.post("", status_code=201)
def new_site(box: TheBox, new: NewSite) -> dict[str, Any]:
    """Make an empty site. The answer is its status."""
    settings = SiteSettings().changed(new.changes())
    with Site.create(new_site_folder(box.data, new.name), settings) as site:
        box.events.add("Made the site", new.name)
        box.sites.get(new.name)
        return status(site)


@router.get("/{site}/status")
def status(opened: OpenSite) -> dict[str, Any]:
    """As `leafsight status --json`."""
    with opened.store.transaction(write=False):
        return {**opened.status(), "scan_list": [scan.to_json() for scan in opened.scans()]}


@router.patch("/{site}/settings")
def change_settings(box: TheBox, opened: OpenSite, settings: Settings) -> dict[str, Any]:
    changed = opened.change_settings(**settings.changes())
    box.changed()
    return changed.to_json()


@router.get("/{site}/scans")
def list_scans(opened: OpenSite) -> dict[str, Any]:
    """`safe` says that another place has the scan too."""
    safe = safe_events(opened)
    return {"scans": [{**scan.to_json(), "safe": scan.event in safe} for scan in opened.scans()]}


@router.delete("/{site}/scans/{scan}", status_code=202)
def remove_scan(box: TheBox, folder: SiteFolder, opened: OpenSite, scan: str) -> dict[str, Any]:
    """Queue the removal of a scan. The answer is the job."""
    if (found := opened.scan(scan)) is None:
        raise NotFoundError(folder.name, "it has no such scan", "Reload the page")
    return box.jobs.to_json(box.jobs.add(folder.name, REMOVE, found.name, options={"scan": scan}))


@router.post("/{site}/rebuild", status_code=202)
def rebuild(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    """Queue a rebuild of the map from the kept scans, as after damage. The answer is the job."""
    return box.jobs.to_json(box.jobs.add(folder.name, REBUILD, folder.name))


@router.get("/{site}/notes")
def list_notes(opened: OpenSite) -> dict[str, Any]:
    return {"notes": notes.notes(opened)}


@router.post("/{site}/notes", status_code=201)
def add_note(box: TheBox, opened: OpenSite, note: Note) -> dict[str, Any]:
    added = notes.add_note(opened, note.text, note.x, note.y)
    box.changed()
    return added


@router.delete("/{site}/notes/{note}", status_code=204)
def remove_note(box: TheBox, opened: OpenSite, note: str) -> None:
    notes.remove_note(opened, note)
    box.changed()
