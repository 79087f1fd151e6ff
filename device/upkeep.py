"""Keeping the map equal to the log: removing scans, and taking in another box's events."""

from collections.abc import Sequence

from ..core.errors import InputError
from .ingest import reading_of
from .site.log import REMOVAL, SCAN, SETTINGS, SITE, Event, standing
from .site.pages import ALL_PAGES, PageRange, overlap
from .site.scans import Scan, delete_scan, insert_scan
from .site.settings import MAP_SETTINGS
from .site.site import Site
from .tracing import Progress, Tracing, quiet


def find_scan(site: Site, wanted: str) -> Scan:
    """By its id, its name or the start of its id."""
    scans = site.scans()
    found = [scan for scan in scans if wanted in (scan.id, scan.name)]
    found = found or [scan for scan in scans if len(wanted) >= 4 and scan.id.startswith(wanted)]
    if len(found) != 1:
        cause = f"{len(found)} scans match {wanted!r}" if found else f"it has no scan {wanted!r}"
        raise InputError(site.folder, cause, "Give one of the ids that leafsight status lists")
    return found[0]


def remove(site: Site, wanted: str, progress: Progress = quiet) -> Scan:
    """Take a scan out of the map. Its original stays, and it can be ingested again."""
    with site.transaction():
        scan = find_scan(site, wanted)
        added = [event.id for event in site.log.about(scan.id) if event.kind == SCAN]
        apply(site, [site.log.new_event(REMOVAL, {"scan": scan.id, "events": added})], progress)
    return scan


def apply(site: Site, events: Sequence[Event], progress: Progress = quiet) -> None:
    """Log events and bring the map into line with them, all or nothing.

    The originals of the scans that then stand must be in the site already.
    """
    with site.transaction():
        before = site.settings
        for event in events:
            site.log.insert(event)
        if any(event.kind in (SITE, SETTINGS) for event in events):
            after = site.settings
            changed = [n for n in MAP_SETTINGS if getattr(before, n) != getattr(after, n)]
            if changed and site.scan_count():
                cause = f"the other side has another {changed[0]}, and this one has scans"
                raise InputError(site.folder, cause, "Keep the two as separate sites")
        for scan_id in dict.fromkeys(e.body["scan"] for e in events if e.kind in (SCAN, REMOVAL)):
            _reconcile(site, scan_id, progress)


def _reconcile(site: Site, scan_id: str, progress: Progress) -> None:
    held, wanted = site.scan(scan_id), next(iter(standing(site.log.about(scan_id))), None)
    if held and wanted and reading_of(site.event_of(held).body) == reading_of(wanted.body):
        sql = "update scans set event = ?, name = ? where id = ?"
        site.store.rows(sql, wanted.id, wanted.body["name"], scan_id)
        return
    if held:
        _take_out(site, held, progress)
    if wanted:
        insert_scan(site.store, trace_event(site, wanted, progress))


def _take_out(site: Site, scan: Scan, progress: Progress) -> None:
    """Clamped log-odds and seen bits cannot be subtracted, so its pages are traced afresh."""
    delete_scan(site.store, scan.id)
    site.pages.delete(scan.pages)
    for other in site.scans():
        if overlap(other.pages, scan.pages):
            trace_event(site, site.event_of(other), progress, scan.pages)
    site.results.clear_cache()


def trace_event(
    site: Site, event: Event, progress: Progress, within: PageRange = ALL_PAGES
) -> Scan:
    source = site.originals.source(event.body, checked=True)
    with Tracing(site, source, progress, quiet) as tracing:
        tracing.run(event.body["empty_beams"])
        return tracing.store(event, within)
