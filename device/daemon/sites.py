"""A summary of each site, read again only when its files have changed."""

import hashlib
import json
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..data import site_names
from ..site.log import JOURNAL
from ..site.site import DATABASE, Site
from ..sync.copies import COPIES_FILE, unsafe_scans
from .intake.files import stamp_of


@dataclass(frozen=True)
class Summary:
    name: str
    id: str | None = None
    scans: int = 0
    points: int = 0
    digest: str | None = None
    revision: str = ""
    """Changes with the map or the settings, and so whenever an answer may."""
    events: int = 0
    unsafe_scans: int = 0
    problem: str | None = None


class Sites:
    def __init__(self, data: Path, changed: Callable[[], None]) -> None:
        self._data, self._changed, self._lock = data, changed, threading.Lock()
        self._known: dict[str, tuple[list[str | None], Summary]] = {}
        self._updating: dict[str, str | None] = {}

    def get(self, name: str, exact: bool = False) -> Summary:
        """A commit shows in the files' stamps a moment late, which `exact` does not allow."""
        folder = self._data / name
        watched = DATABASE, f"{DATABASE}-wal", JOURNAL, COPIES_FILE
        with self._lock:
            stamps = [stamp_of(folder / file, empty_counts=False) for file in watched]
            old_stamps, old = self._known.get(name, (None, None))
            same = stamps == old_stamps and not exact
            new = old if old and same and not old.problem else _summary(folder)
            self._known[name] = stamps, new
        if new != old:
            self._changed()
        return new

    def all(self) -> list[Summary]:
        names = site_names(self._data)
        with self._lock:
            for name in self._known.keys() - set(names):
                del self._known[name]
                self._changed()
        return [self.get(name) for name in names]

    def set_updating(self, name: str, what: str | None) -> None:
        self._updating[name] = what
        self._changed()

    def to_json(self) -> list[dict[str, Any]]:
        return [{**asdict(s), "updating": self._updating.get(s.name)} for s in self.all()]


def _summary(folder: Path) -> Summary:
    try:
        with Site.open(folder) as site, site.store.transaction(write=False):
            status, events, unsafe = site.status(), len(site.log.ids()), len(unsafe_scans(site))
    except (InputError, OSError) as error:
        return Summary(folder.name, problem=str(error))
    basis = json.dumps([status[key] for key in ("id", "digest", "scans", "settings")])
    revision = hashlib.sha256(basis.encode()).hexdigest()[:16]
    facts = {key: status[key] for key in ("id", "scans", "points", "digest")}
    return Summary(folder.name, **facts, revision=revision, events=events, unsafe_scans=unsafe)
