"""What happened on the box, for people to read."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from ...site.database import StorageError, Store

Level = Literal["info", "warning", "error"]
KEPT = 5000
_logger = logging.getLogger("leafsight")


class Events:
    def __init__(self, store: Store, true_time_s: Callable[[], float | None]) -> None:
        self._store, self._true_time_s = store, true_time_s

    def add(self, message: str, site: str | None = None, level: Level = "info") -> None:
        """It also goes to the terminal or the system's journal, which a full disk does not stop."""
        line = "".join(c if c.isprintable() else "?" for c in message)
        getattr(_logger, level)(f"{site}: {line}" if site else line)
        with suppress(StorageError), self._store.transaction():
            sql = "insert into events values (null, ?, ?, ?, ?) returning id"
            last = self._store.value(sql, self._true_time_s(), level, site, line)
            self._store.rows("delete from events where id <= ?", last - KEPT)

    def latest(self, limit: int) -> list[dict[str, Any]]:
        keys = "id", "unix_time_s", "level", "site", "message"
        rows = self._store.rows("select * from events order by id desc limit ?", limit)
        return [dict(zip(keys, row, strict=True)) for row in rows]
