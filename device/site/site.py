"""A site: one folder that holds a survey."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.beams import Beams, usable
from ...core.errors import InputError
from ...core.grid.lattice import Lattice
from ...drivers.disk import flush
from ...drivers.scans.source import ScanSource
from .database import DamagedError, Store
from .files import delete_database, locked
from .log import JOURNAL, SETTINGS, SITE, Event, Log
from .map import Map
from .originals import Originals
from .pages import Pages
from .results import Results
from .scans import Scan, read_scans
from .schema import FORMAT_VERSION
from .schema import SITE as MIGRATIONS
from .settings import MAP_SETTINGS, SiteSettings

DATABASE = "site.db"


def is_site(folder: Path) -> bool:
    return (folder / DATABASE).exists() or (folder / JOURNAL).exists()


class Site:
    def __init__(self, folder: Path, database: str = DATABASE) -> None:
        self.folder, self.name = folder, folder.resolve().name
        self.store = Store(folder / database, MIGRATIONS, FORMAT_VERSION, durable=True)
        self.log, self.pages = Log(self.store, folder), Pages(self.store)
        self.originals, self.results = Originals(folder / "scans"), Results(folder, self.digest)

    @classmethod
    def open(cls, folder: Path) -> "Site":
        database = folder / DATABASE
        if not is_site(folder):
            remedy = "Check the path, or make one with leafsight new or leafsight ingest"
            raise InputError(folder, "there is no site here", remedy)
        if not database.exists() or not database.stat().st_size:
            remedy = f"Restore it from the kept scans with: leafsight rebuild {folder}"
            raise DamagedError(database, "the file is missing or empty", remedy)
        return cls(folder)

    @classmethod
    def create(
        cls,
        folder: Path,
        settings: SiteSettings | None = None,
        first: Event | None = None,
        exist_ok: bool = False,
    ) -> "Site":
        """A new site; or, with the `first` event of another's log, an empty copy of that."""
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            if not is_site(folder):
                chosen = (settings or SiteSettings()).to_json()
                body = {"id": secrets.token_hex(12), "format": FORMAT_VERSION, "settings": chosen}
                with cls.drafting(folder) as draft, draft.store.transaction():
                    draft.log.insert(first or draft.log.new_event(SITE, body))
                cls.adopt_draft(folder)
                flush(folder.resolve().parent)
            elif not exist_ok:
                raise InputError(folder, "there is a site here already", "Choose another folder")
        site = cls.open(folder)
        site.log.write_journal()
        return site

    @classmethod
    def drafting(cls, folder: Path) -> "Site":
        """An empty database under another name, while the folder is locked."""
        for name in ("scans", "inbox"):
            (folder / name).mkdir(exist_ok=True)
        delete_database(folder / f"{DATABASE}.draft")
        return cls(folder, f"{DATABASE}.draft")

    @staticmethod
    def adopt_draft(folder: Path) -> None:
        draft = folder / f"{DATABASE}.draft"
        if Path(f"{draft}-wal").exists():
            raise InputError(draft, "it could not be written in full", "Free some space")
        delete_database(folder / DATABASE)
        draft.rename(folder / DATABASE)
        flush(folder)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, and in the journal too once it is over."""
        with self.store.transaction():
            self.log.require_current()
            yield
        self.log.write_journal()

    @property
    def id(self) -> str:
        """The same on every box that holds this site, whatever its folder is called."""
        return self._founding(self.log.events(SITE)).body["id"]

    @property
    def settings(self) -> SiteSettings:
        events = self.log.events(SITE, SETTINGS)
        self._founding(events)
        return settings_after(events)

    def _founding(self, events: list[Event]) -> Event:
        if not events or events[0].kind != SITE:
            raise self.store.damaged("the log has lost its beginning")
        return events[0]

    def change_settings(self, **changes: Any) -> SiteSettings:
        with self.transaction():
            old = self.settings.to_json()
            new = (settings := self.settings.changed(changes)).to_json()
            differing = {name: value for name, value in new.items() if value != old[name]}
            if (
                fixed := [name for name in differing if name in MAP_SETTINGS]
            ) and self.scan_count():
                cause = f"{fixed[0]} cannot change while the site has scans"
                raise InputError(self.folder, cause, "Make a new site and ingest the scans there")
            if differing:
                self.log.append(SETTINGS, {"settings": differing})
        return settings

    @property
    def lattice(self) -> Lattice:
        return Lattice(self.settings.voxel_m)

    @property
    def map(self) -> Map:
        return Map(self.pages, self.lattice)

    def digest(self) -> str:
        return self.pages.totals().hash.hex()

    def scan_count(self) -> int:
        return self.store.value("select count(*) from scans")

    def scans(self) -> list[Scan]:
        return read_scans(self.store)

    def scan(self, scan_id: str) -> Scan | None:
        return next(iter(read_scans(self.store, scan_id)), None)

    def event_of(self, scan: Scan) -> Event:
        if (event := self.log.get(scan.event)) is None:
            raise self.store.damaged(f"the log does not have the scan {scan.name}")
        return event

    def source(self, scan: Scan) -> ScanSource:
        return self.originals.source(self.event_of(scan).body)

    def beams(self, scan: Scan) -> Iterator[Beams]:
        from ...drivers.scans.read import read_beams

        return map(usable, read_beams(self.source(scan)))

    def status(self) -> dict[str, Any]:
        with self.store.transaction(write=False):
            [(scans, points)] = self.store.rows("select count(*), total(points) from scans")
            totals = self.pages.totals()
            return {
                "name": self.name,
                "id": self.id,
                "scans": scans,
                "points": int(points),
                "occupied_voxels": totals.occupied,
                "free_voxels": totals.free,
                "digest": totals.hash.hex(),
                "settings": self.settings.to_json(),
            }

    def close(self) -> None:
        self.results.close()
        self.store.close()

    def __enter__(self) -> "Site":
        return self

    def __exit__(self, *_problem: object) -> None:
        self.close()


def settings_after(events: Iterable[Event]) -> SiteSettings:
    """Events in the log's order. Only the first founding counts where sites were joined."""
    settings = None
    for event in events:
        if event.kind == SETTINGS or (event.kind == SITE and settings is None):
            settings = (settings or SiteSettings()).changed(event.body["settings"])
    return settings or SiteSettings()
