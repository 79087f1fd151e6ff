"""Adding scans to a site."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from ..drivers.scans.plan import plan_scans
from ..drivers.scans.source import ScanOptions, ScanSource
from .site.database import StorageError
from .site.log import SCAN
from .site.originals import describe, files_of
from .site.scans import Scan, insert_scan
from .site.settings import MAP_SETTINGS
from .site.site import Site, is_site
from .tracing import Progress, Tracing, Warn, quiet


class Ingested(NamedTuple):
    scan: Scan
    duplicate: bool
    trace_seconds: float = 0.0
    alignment: dict[str, Any] | None = None

    def to_json(self) -> dict[str, Any]:
        found = {"alignment": self.alignment} if self.alignment else {}
        return {**self.scan.to_json(), "duplicate": self.duplicate, **found}


def ingest_files(
    folder: Path, paths: Sequence[Path], options: ScanOptions, progress: Progress, warn: Warn
) -> list[Ingested]:
    """Makes the site if there is none. Every file is looked at before any goes in."""
    crs, takes_crs = None, True
    if is_site(folder):
        with Site.open(folder) as site:
            crs, takes_crs = site.settings.crs, not site.scan_count()
    sources: list[ScanSource] = []
    for path in paths:
        sources += plan_scans(path, options, crs, warn)
        crs = crs or (sources[0].crs if takes_crs else None)
    flags = options.rebuild_empty_beams, options.align
    with Site.create(folder, exist_ok=True) as site:
        return [ingest(site, source, progress, warn, *flags) for source in sources]


def ingest_file(
    site: Site, path: Path, options: ScanOptions, progress: Progress = quiet, warn: Warn = quiet
) -> list[Ingested]:
    sources = plan_scans(path, options, site.settings.crs, warn)
    flags = options.rebuild_empty_beams, options.align
    return [ingest(site, source, progress, warn, *flags) for source in sources]


def ingest(
    site: Site,
    source: ScanSource,
    progress: Progress = quiet,
    warn: Warn = quiet,
    empty_beams: bool = True,
    align: bool = False,
) -> Ingested:
    """Add one scan to the site, whole or not at all."""
    body = {**describe(source), "empty_beams": empty_beams}
    if known := site.scan(body["scan"]):
        return _again(site, known, source, body, quiet if align else warn)
    if align and site.scan_count():
        from .align import align as place

        source = place(site, source, warn)
        body["recipe"] = source.recipe
    with Tracing(site, source, progress, warn) as tracing:
        with _keeping(site, source, body):
            tracing.run(empty_beams)
        with site.transaction():
            if known := site.scan(body["scan"]):
                return Ingested(known, True)
            _settle(site, tracing, source)
            site.log.insert(event := site.log.new_event(SCAN, body))
            insert_scan(site.store, scan := tracing.store(event))
    return Ingested(scan, False, tracing.seconds, source.recipe.get("alignment"))


def _keeping(site: Site, source: ScanSource, body: dict[str, Any]) -> ExitStack:
    with ExitStack() as stack:
        for path, name in zip(
            [source.path, *source.sidecars.values()], files_of(body), strict=True
        ):
            stack.enter_context(site.originals.keeping(path, name))
        return stack.pop_all()


def _settle(site: Site, tracing: Tracing, source: ScanSource) -> None:
    """An empty site without a CRS takes that of its first scan."""
    now = site.settings
    if any(getattr(now, name) != getattr(tracing.settings, name) for name in MAP_SETTINGS):
        raise StorageError(site.folder, "its settings changed during the ingest", "Try again")
    if source.crs and not now.crs and not site.scan_count():
        site.change_settings(crs=source.crs)


def _again(
    site: Site, scan: Scan, source: ScanSource, body: dict[str, Any], warn: Warn
) -> Ingested:
    """Nothing changes, except that a lost or damaged original is put back."""
    first = site.event_of(scan).body
    site.log.write_journal()
    offered = zip([source.path, *source.sidecars.values()], files_of(body), strict=True)
    paths = {name[:64]: path for path, name in offered}
    for name in files_of(first):
        if name[:64] in paths:
            with site.originals.keeping(paths[name[:64]], name):
                pass
    if reading_of(first) != reading_of(body):
        warn(
            f"{source.name} is in the site already, placed or read in another way, and stays so. "
            f"To change that, first run: leafsight remove {site.folder} {scan.id}"
        )
    return Ingested(scan, True)


def reading_of(body: dict[str, Any]) -> str:
    """All that decides a scan's beams, apart from its file."""
    sidecars = {role: name[:64] for role, name in body["sidecars"].items()}
    return json.dumps([body["recipe"], sidecars, body["empty_beams"]], sort_keys=True)
