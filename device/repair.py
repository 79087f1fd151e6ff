"""Checking a site, and rebuilding it from its log and originals."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import zstandard

from ..core.errors import InputError
from ..core.grid.packing import Packed, pack, unpack
from ..core.grid.page import occupied_and_free
from .site.database import DamagedError, Store, newer_format
from .site.files import locked, set_aside
from .site.log import JOURNAL, SITE, Event, read_journal, standing
from .site.originals import files_of
from .site.pages import ALL_PAGES, Summary, Totals
from .site.results import RESULTS_FILE
from .site.scans import insert_scan
from .site.schema import FORMAT_VERSION
from .site.site import DATABASE, Site, is_site
from .tracing import Progress, quiet
from .upkeep import trace_event

FREED = "freed"
"""A file `scans/NAME.freed` says that the original was let go, being safe elsewhere."""


def verify(site: Site) -> list[str]:
    """What is wrong, in words. Raises where a database itself is damaged."""
    journal = {event.id for event in read_journal(site.folder)}
    with site.store.transaction(write=False):
        _check_integrity(site.store)
        problems = [*_map_problems(site), *_log_problems(site, journal)]
        bodies = [event.body for event in standing(site.log.events())]
    for name, scan in {name: body["name"] for body in bodies for name in files_of(body)}.items():
        path = site.originals.path(name)
        if not site.originals.is_sound(name) and not Path(f"{path}.{FREED}").exists():
            state = "damaged" if path.exists() else "missing"
            problems.append(f"the original of {scan} is {state}: sync or ingest it again")
    if (site.folder / RESULTS_FILE).exists():
        _check_integrity(site.results.store)
    return problems


def _check_integrity(store: Store) -> None:
    if (verdict := store.value("pragma integrity_check(1)")) != "ok":
        raise store.damaged(verdict.splitlines()[-1])


def _map_problems(site: Site) -> Iterator[str]:
    totals, wrong = Totals(), 0
    with site.map.checked():
        for key, summary in site.pages.summaries().items():
            page = unpack(Packed(*site.pages.frames(key) or ()))
            wrong += summary != Summary(pack(page)[1], len(page.voxels), *occupied_and_free(page))
            totals = totals.plus(key, summary)
    if wrong or totals != site.pages.totals():
        yield "the map does not match its own checksums: run leafsight rebuild"


def _log_problems(site: Site, journal: set[str]) -> Iterator[str]:
    events = site.log.events()
    if {event.id for event in standing(events)} != {scan.event for scan in site.scans()}:
        yield "the map does not hold the scans that the log names: run leafsight rebuild"
    if journal - {event.id for event in events}:
        yield f"{DATABASE} is older than {JOURNAL}: run leafsight rebuild"
    # The journal may lag behind, as it is written after the commit. It may not have holes.
    sql = "select id from events order by journal_end limit ?"
    if journal - {event_id for (event_id,) in site.store.rows(sql, len(journal))}:
        yield f"{JOURNAL} is damaged: run leafsight rebuild"


def rebuild(folder: Path, progress: Progress = quiet) -> list[Path]:
    """Trace every scan again. Returns the damaged files, which are kept under new names."""
    if not is_site(folder):
        Site.open(folder)
    with locked(folder):
        try:
            with Site.open(folder) as site:
                _check_integrity(site.store)
                _check_frames(site)
                _retrace(site, [*site.log.events(), *read_journal(folder)], progress)
            kept = []
        except DamagedError:
            kept = _restore(folder, progress)
        with Site.open(folder) as site:
            with site.store.transaction():
                site.log.rewrite_journal()
            site.results.clear_cache()
            try:
                _check_integrity(site.results.store)
                site.results.all()
            except DamagedError:
                site.results.close()
                kept.append(set_aside(folder / RESULTS_FILE))
    return kept


def _check_frames(site: Site) -> None:
    """SQLite's own check does not look inside them."""
    site.pages.totals()
    with site.map.checked():
        for key in site.pages.summaries():
            for frame in site.pages.frames(key) or ():
                zstandard.decompress(frame)


def _retrace(site: Site, events: list[Event], progress: Progress) -> None:
    with site.store.transaction():
        for event in events:
            site.log.insert(event)
        wanted = standing(site.log.events())
        site.pages.delete(ALL_PAGES)
        site.store.rows("delete from scans")
        for event in wanted:
            insert_scan(site.store, trace_event(site, event, progress))


def _restore(folder: Path, progress: Progress) -> list[Path]:
    """The damaged database stays in place until its successor is whole."""
    database = folder / DATABASE
    events = [*read_journal(folder), *_salvage(database)]
    if not (foundings := [event for event in events if event.kind == SITE]):
        cause = f"neither {DATABASE} nor {JOURNAL} holds the start of the log"
        raise InputError(folder, cause, "Ingest the files in its scans folder into a new site")
    if (version := max(event.body["format"] for event in foundings)) > FORMAT_VERSION:
        raise newer_format(folder, version, FORMAT_VERSION)
    with Site.drafting(folder) as draft:
        _retrace(draft, events, progress)
    kept = [set_aside(database)] if database.exists() else []
    Site.adopt_draft(folder)
    return kept


def _salvage(database: Path) -> list[Event]:
    """The events that still read. After a power cut the journal may lack the last one."""
    lines = []
    if database.exists():
        with closing(sqlite3.connect(database)) as connection:
            for order in ("asc", "desc"):
                with suppress(sqlite3.DatabaseError):
                    for (line,) in connection.execute(
                        f"select line from events order by rowid {order}"
                    ):
                        lines.append(line)
    return [event for line in lines if isinstance(line, bytes) and (event := Event.parse(line))]
