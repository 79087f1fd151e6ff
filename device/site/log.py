"""The site's record: events that are never changed, in the database and in a journal beside it."""

import hashlib
import json
import os
import secrets
import time
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ...drivers.disk import flush, opened
from ...drivers.exports.atomic import replacing
from .database import Store

JOURNAL = "journal.log"
SITE, SETTINGS, SCAN, REMOVAL = "site", "settings", "scan", "removal"
EARLIEST_TRUE_TIME_S = 1_790_000_000
"""A clock that says less than this, in September 2026, was never set."""


class Event(NamedTuple):
    id: str
    device: str
    counter: int
    """More than that of every event which its device knew. Order never comes from the time."""
    kind: str
    body: dict[str, Any]
    unix_time_s: float | None = None

    @property
    def order(self) -> tuple[int, str, str]:
        return self.counter, self.device, self.id

    def line(self) -> bytes:
        text = json.dumps(self._asdict(), allow_nan=False, separators=(",", ":")).encode()
        return b"%08x %s\n" % (zlib.crc32(text), text)

    @classmethod
    def parse(cls, line: bytes) -> "Event | None":
        """None for a line that is torn or damaged."""
        check, _, text = line.strip(b"\0\r\n").partition(b" ")
        return cls(**json.loads(text)) if text and check == b"%08x" % zlib.crc32(text) else None


class Log:
    def __init__(self, store: Store, folder: Path) -> None:
        self._store, self._journal = store, folder / JOURNAL
        self.device = _device_id(folder)

    def new_event(self, kind: str, body: dict[str, Any]) -> Event:
        counter = (self._store.value("select max(counter) from events") or 0) + 1
        now_s = round(time.time(), 1)
        when_s = now_s if now_s >= EARLIEST_TRUE_TIME_S else None
        return Event(secrets.token_hex(12), self.device, counter, kind, body, when_s)

    def require_current(self) -> None:
        """Inside a transaction. New lines would overwrite the part that only the journal has."""
        if self._journal.exists() and self._journal.stat().st_size > self._end():
            raise self._store.damaged(f"it is older than {JOURNAL}")

    def _end(self) -> int:
        return self._store.value("select max(journal_end) from events") or 0

    def append(self, kind: str, body: dict[str, Any]) -> Event:
        """Record something that has no bearing on the map, such as a note."""
        with self._store.transaction():
            self.require_current()
            event = self.new_event(kind, body)
            self.insert(event)
        self.write_journal()
        return event

    def insert(self, event: Event) -> None:
        """Inside a transaction. An event that is known already is passed over."""
        line = event.line()
        scan = event.body["scan"] if event.kind in (SCAN, REMOVAL) else None
        end = self._end() + len(line)
        sql = "insert or ignore into events values (?, ?, ?, ?, ?, ?, ?)"
        self._store.rows(sql, event.id, event.device, event.counter, event.kind, scan, line, end)

    def events(self, *kinds: str) -> list[Event]:
        """Of these kinds, or all; in the same order on every box."""
        marks = ", ".join("?" * len(kinds))
        return self._where(f"kind in ({marks})" if kinds else "1", *kinds)

    def about(self, scan_id: str) -> list[Event]:
        return self._where("scan = ?", scan_id)

    def get(self, event_id: str) -> Event | None:
        return next(iter(self._where("id = ?", event_id)), None)

    def ids(self) -> set[str]:
        return {event_id for (event_id,) in self._store.rows("select id from events")}

    def _where(self, condition: str, *parameters: Any) -> list[Event]:
        sql = f"select line from events where {condition} order by counter, device, id"
        events = [Event.parse(bytes(line or b"")) for (line,) in self._store.rows(sql, *parameters)]
        if None in events:
            raise self._store.damaged("an event of the log does not match its checksum")
        return [event for event in events if event]

    def write_journal(self) -> None:
        """Catch the journal up with what is committed.

        Each line has a fixed place, so a torn line is mended and two writers agree.
        """
        if self._store.db.conn.in_transaction:
            return
        size = self._journal.stat().st_size if self._journal.exists() else 0
        sql = "select line, journal_end from events where journal_end > ? order by journal_end"
        if not (rows := self._store.rows(sql, size)):
            return
        with opened(self._journal, os.O_WRONLY | os.O_CREAT) as descriptor:
            with open(descriptor, "wb", closefd=False) as journal:
                journal.seek(rows[0][1] - len(rows[0][0]))
                journal.writelines(line for line, _ in rows)
            os.fsync(descriptor)
        if not size:
            flush(self._journal.parent)

    def rewrite_journal(self) -> None:
        """Inside a transaction, once the database has all that the journal had."""
        lines = self._store.rows("select line from events order by journal_end")
        with replacing(self._journal) as draft:
            draft.write_bytes(b"".join(line for (line,) in lines))


def read_journal(folder: Path) -> list[Event]:
    lines = (folder / JOURNAL).read_bytes().split(b"\n") if (folder / JOURNAL).exists() else []
    return [event for event in map(Event.parse, lines) if event]


def standing(events: Iterable[Event]) -> list[Event]:
    """The event that puts each scan in the map: its first one that no removal names."""
    ordered = sorted(events, key=lambda event: event.order)
    removed = {name for e in ordered if e.kind == REMOVAL for name in e.body["events"]}
    first: dict[str, Event] = {}
    for event in ordered:
        if event.kind == SCAN and event.id not in removed:
            first.setdefault(event.body["scan"], event)
    return list(first.values())


def _device_id(folder: Path) -> str:
    """Differs between boxes, and between copies of a site on one box."""
    machine = Path("/etc/machine-id")
    name = machine.read_bytes() if machine.is_file() else os.uname().nodename.encode()
    return hashlib.sha256(name + bytes(folder.resolve())).hexdigest()[:12]
