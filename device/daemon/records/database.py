"""The box's own database. A released migration never changes: add another."""

import json
from pathlib import Path
from typing import Any

from sqlite_utils import Database, Migrations

from ...site.database import DamagedError, Store
from ...site.files import set_aside

STATE_FOLDER, VERSION = ".leafsight", 1
MIGRATIONS = Migrations("box")


@MIGRATIONS()
def box_1(db: Database) -> None:
    db.executescript("""
        create table jobs (
            id integer primary key autoincrement, site text not null, kind text not null,
            name text not null, state text not null, facts text not null
        );
        create table events (
            id integer primary key, unix_time_s real, level text not null, site text,
            message text not null
        );
        create table memory (key text primary key, value text not null) without rowid;
        pragma user_version = 1;
    """)


def open_database(path: Path) -> tuple[Store, Path | None]:
    """A damaged one is set aside, and named: the inboxes still hold every file that waited."""
    store = None
    try:
        store = Store(path, MIGRATIONS, VERSION, durable=True)
        if store.value("pragma quick_check(1)") == "ok":
            store.rows("pragma wal_autocheckpoint = 100")
            return store, None
    except DamagedError:
        pass
    if store:
        store.close()
    kept = set_aside(path)
    return Store(path, MIGRATIONS, VERSION, durable=True), kept


class Memory:
    """Small JSON values by name."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, key: str) -> Any:
        return json.loads(
            self._store.value("select value from memory where key = ?", key) or "null"
        )

    def set(self, key: str, value: Any) -> None:
        self._store.rows("insert or replace into memory values (?, ?)", key, json.dumps(value))
