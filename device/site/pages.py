"""The map's pages in the database, and their running totals."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core.grid.lattice import PageKey
from .database import Store

PageRange = tuple[Sequence[int], Sequence[int]]
"""The first and last key, inclusive."""
ALL_PAGES: PageRange = ((-(1 << 40),) * 3, (1 << 40,) * 3)
_WITHIN = "x between ? and ? and y between ? and ? and z between ? and ?"
_AT = "x = ? and y = ? and z = ?"


class Summary(NamedTuple):
    hash: bytes
    returns: int
    occupied: int
    free: int


class Totals(NamedTuple):
    hash: bytes = bytes(16)
    """Over the pages' keys and hashes. It is a sum, so that a scan costs only its own pages."""
    occupied: int = 0
    free: int = 0

    def plus(self, key: PageKey, page: Summary, sign: int = 1) -> "Totals":
        placed = hashlib.sha256(b"%d,%d,%d," % key + page.hash).digest()[:16]
        total = (int.from_bytes(self.hash) + sign * int.from_bytes(placed)) % (1 << 128)
        counts = self.occupied + sign * page.occupied, self.free + sign * page.free
        return Totals(total.to_bytes(16), *counts)


class Pages:
    def __init__(self, store: Store) -> None:
        self.store = store

    def totals(self) -> Totals:
        if len(rows := self.store.rows("select hash, occupied, free from totals")) != 1:
            raise self.store.damaged("the map's totals are missing")
        return Totals(*rows[0])

    def summaries(self, within: PageRange = ALL_PAGES) -> dict[PageKey, Summary]:
        sql = f"select x, y, z, hash, returns, occupied, free from pages where {_WITHIN}"
        rows = self.store.rows(f"{sql} order by x, y, z", *_limits(within))
        return {row[:3]: Summary(*row[3:]) for row in rows}

    def frames(self, key: PageKey, paths: bool = True) -> tuple[bytes, ...] | None:
        columns = "seen, hits, derived" + (", paths" if paths else "")
        sql = f"select {columns} from pages left join frames on id = frames where {_AT}"
        rows = self.store.rows(sql, *key)
        if rows and not all(isinstance(frame, bytes) for frame in rows[0]):
            raise self.store.damaged("a page of the map is missing")
        return rows[0] if rows else None

    def write(self, pages: Sequence[tuple[PageKey, Summary, Sequence[bytes]]]) -> None:
        """Inside a transaction, like `delete`."""
        totals = self.totals()
        for key, summary, frames in pages:
            totals = self._drop((key, key), totals).plus(key, summary)
            sql = "insert into frames values (null, ?, ?, ?, ?)"
            self.store.rows(sql, *frames)
            sql = "insert into pages values (?, ?, ?, last_insert_rowid(), ?, ?, ?, ?)"
            self.store.rows(sql, *key, *summary)
        self._set(totals)

    def delete(self, within: PageRange) -> None:
        totals = self._drop(within, self.totals())
        self._set(Totals() if within == ALL_PAGES else totals)

    def _drop(self, within: PageRange, totals: Totals) -> Totals:
        if found := self.summaries(within):
            sql = f"delete from frames where id in (select frames from pages where {_WITHIN})"
            self.store.rows(sql, *_limits(within))
            self.store.rows(f"delete from pages where {_WITHIN}", *_limits(within))
        for key, summary in found.items():
            totals = totals.plus(key, summary, -1)
        return totals

    def _set(self, totals: Totals) -> None:
        self.store.rows("update totals set hash = ?, occupied = ?, free = ?", *totals)


def overlap(one: PageRange, other: PageRange) -> bool:
    return all(a <= d and c <= b for a, b, c, d in zip(*one, *other, strict=True))


def _limits(within: PageRange) -> list[Any]:
    return [int(limit) for pair in zip(*within, strict=True) for limit in pair]
