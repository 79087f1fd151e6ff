"""Taking another copy's events into a site."""

from pathlib import Path

from ..data import is_plain, plain
from ..site.log import REMOVAL, SCAN, SETTINGS, SITE, Event, standing
from ..site.originals import files_of
from ..site.pages import overlap
from ..site.site import Site, is_site
from .checks import checked_event, unsound
from .clashes import Copy, merge
from .messages import Agreement, Conflict, Listed, Offer, SentEvent, Taken
from .parts import received_bytes


def match(sites: list[Listed], name: str, ids: list[str]) -> str | None:
    """The copy of a site, whatever its folder is called."""
    same = [site.name for site in sites if set(site.ids) & set(ids) and is_plain(site.name)]
    return name if name in same else next(iter(same), None)


def agree(data: Path, sites: list[Listed], offer: Offer) -> Agreement:
    """Find or make the site, and merge its settings."""
    basis = sorted(map(checked_event, offer.basis), key=lambda event: event.order)
    if basis[0].kind != SITE or any(event.kind not in (SITE, SETTINGS) for event in basis):
        raise unsound("the site", "its founding is missing, or comes with other events")
    name = match(sites, offer.name, [event.body["id"] for event in basis if event.kind == SITE])
    folder, made = data / (name or _folder_name(sites, offer.name)), 0
    if name is None and not is_site(folder):
        Site.create(folder, first=basis[0]).close()
        made = 1
    elif name is None and not offer.join:
        message = "The two sides have different sites of this name."
        return Agreement(conflict=Conflict(kind="name", message=message))
    with Site.open(folder) as site, site.transaction():
        ours = Copy(site.log.events(SITE, SETTINGS), bool(site.scan_count()))
        merged = merge(Copy(basis, bool(offer.scans)), ours, offer.prefer)
        for event in merged.events:
            site.log.insert(event)
        if merged.settled:
            site.log.insert(site.log.new_event(SETTINGS, {"settings": merged.settled}))
    name = None if merged.blocked else folder.name
    return Agreement(site=name, events=made + len(merged.events), conflict=merged.conflict)


def _folder_name(sites: list[Listed], name: str) -> str:
    """On a stick, names that differ only in case are one."""
    return next((s.name for s in sites if s.name.casefold() == name.casefold()), plain(name))


def take(site: Site, sent: list[SentEvent]) -> Taken:
    """Events that have no bearing on the map; or all the new ones about one scan."""
    known = site.log.ids()
    events = [checked_event(event) for event in sent if event.id not in known]
    scan_ids = {e.body["scan"] if e.kind in (SCAN, REMOVAL) else None for e in events}
    if len(scan_ids) > 1 or any(event.kind in (SITE, SETTINGS) for event in events):
        raise unsound("the events", "they do not belong together")
    if scan_id := next(iter(scan_ids), None):
        return _take_scan(site, scan_id, events)
    with site.transaction():
        for event in events:
            site.log.insert(event)
    return Taken()


def _take_scan(site: Site, scan_id: str, events: list[Event]) -> Taken:
    from ..ingest import reading_of
    from ..upkeep import apply

    story, held = [*site.log.about(scan_id), *events], site.scan(scan_id)
    added = {event.id: event for event in story if event.kind == SCAN}
    removed = {name for e in story if e.kind == REMOVAL for name in e.body["events"]}
    if removed - added.keys() or len({event.id for event in story}) < len(story):
        raise unsound(f"the scan {scan_id}", "its events do not fit each other")
    wanted = next(iter(standing(story)), None)
    needed = [wanted] if wanted else []
    if held and wanted and reading_of(site.event_of(held).body) == reading_of(wanted.body):
        needed = [wanted] * (files_of(site.event_of(held).body) != files_of(wanted.body))
    elif held:  # its neighbours are traced again
        others = (s for s in site.scans() if s.id != scan_id and overlap(s.pages, held.pages))
        needed += map(site.event_of, others)
    paths = [site.originals.path(name) for event in needed for name in files_of(event.body)]
    if missing := {path.name: received_bytes(path) for path in paths if not path.is_file()}:
        return Taken(missing=missing)
    apply(site, events)
    note = None
    if wanted and len({reading_of(e.body) for e in added.values() if e.id not in removed}) > 1:
        note = f"{wanted.body['name']} was placed in two ways; every copy keeps the first."
    return Taken(added=bool(wanted and not held), removed=bool(held and not wanted), note=note)
