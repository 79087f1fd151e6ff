"""One SQLite file, with its settings, its migrations and its failures put into words."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlite_utils import Database, Migrations

from ...core.errors import InputError
from .files import locked

WAIT_FOR_WRITER_S = 3600.0
WAIT_FOR_READERS_S = 20.0
KEPT_WAL_BYTES, MAX_WAL_BYTES = 16 << 20, 256 << 20


class DamagedError(InputError):
    """A stored file no longer reads."""


class StorageError(InputError):
    """Nothing is wrong with the input, and the same step may work later."""


def newer_format(subject: Path, found: object, known: int) -> InputError:
    cause = f"it has format version {found}, and this Leafsight reads up to version {known}"
    return InputError(subject, cause, "Update Leafsight")


class Store:
    """Threads may share one, but then wait for each other's transactions."""

    def __init__(self, path: Path, migrations: Migrations, version: int, durable: bool) -> None:
        """Each migration ends by setting `user_version`; `version` is the last one's."""
        self.path, self._lock = path, threading.RLock()
        with self.explained():
            connection = sqlite3.connect(path, WAIT_FOR_WRITER_S, check_same_thread=False)
        self.db = Database(connection, execute_plugins=False)
        try:
            self._prepare(migrations, version, durable)
        except BaseException:
            self.close()
            raise

    def _prepare(self, migrations: Migrations, version: int, durable: bool) -> None:
        if (found := self.value("pragma user_version")) > version:
            raise newer_format(self.path, found, version)
        self.rows(f"pragma synchronous = {'full' if durable else 'normal'}")
        self.rows(f"pragma journal_size_limit = {KEPT_WAL_BYTES}")
        if found < version:
            with locked(self.path.parent), self.explained():
                self.db.execute("pragma page_size = 16384")
                self.db.enable_wal()
                migrations.apply(self.db)

    def rows(self, sql: str, *parameters: Any) -> Sequence[Any]:
        """Run a statement to its end, so that no read is left open."""
        with self._lock, self.explained():
            return self.db.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: Any) -> Any:
        found = self.rows(sql, *parameters)
        return found[0][0] if found else None

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        """Without `write`, a view that other writers do not change. Nested ones join the outer."""
        with self._lock:
            if self.db.conn.in_transaction:
                yield
                return
            if write:
                self._bound_wal()
            self.rows("begin immediate" if write else "begin")
            try:
                yield
                self.rows("commit")
            finally:
                with self.explained():
                    self.db.conn.rollback()

    def _bound_wal(self) -> None:
        """A read that never ends keeps the write-ahead log from being reused, so writing waits."""
        wal = self.path.with_name(self.path.name + "-wal")
        if not wal.exists() or wal.stat().st_size <= MAX_WAL_BYTES:
            return
        self.rows(f"pragma busy_timeout = {WAIT_FOR_READERS_S * 1000:.0f}")
        try:
            busy = self.value("pragma wal_checkpoint(truncate)")
        finally:
            self.rows(f"pragma busy_timeout = {WAIT_FOR_WRITER_S * 1000:.0f}")
        if busy:
            cause = "another program is keeping it busy, and its write-ahead log is full"
            raise StorageError(self.path, cause, "Close that program, then try again")

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT").split("_")[1]
            if isinstance(error, sqlite3.ProgrammingError | sqlite3.InterfaceError):
                raise
            if name in ("FULL", "IOERR", "BUSY", "LOCKED", "READONLY", "CANTOPEN", "PERM"):
                remedy = "Check the free space and the permissions, then try again; nothing is lost"
                raise StorageError(self.path, str(error), remedy) from error
            raise self.damaged(str(error)) from error

    def damaged(self, sign: str) -> DamagedError:
        remedy = f"Restore it from the kept scans with: leafsight rebuild {self.path.parent}"
        return DamagedError(self.path, f"the file is damaged ({sign})", remedy)

    def close(self) -> None:
        with self._lock:
            self.db.close()
