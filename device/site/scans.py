"""The scans that the map holds."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.space import Box
from .database import Store
from .pages import PageRange

_COLUMNS = "id, event, name, points, rejected, min_x, min_y, min_z, max_x, max_y, max_z"


@dataclass(frozen=True)
class Scan:
    id: str
    event: str
    """The id of the event in the log that says how to read it."""
    name: str
    points: int
    rejected: int
    bounds: Box
    pages: PageRange
    origin: list[float] | None
    """Where the scanner stood, or set out from. None, like `view`, for points only."""
    view: dict[str, Any] | None

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("id", "name", "points", "rejected", "origin")}


def _scan(scan_id: str, event: str, name: str, points: int, rejected: int, *rest: Any) -> Scan:
    bounds = Box(*np.reshape(rest[:6], (2, 3)))
    return Scan(scan_id, event, name, points, rejected, bounds, *map(json.loads, rest[6:]))


def read_scans(store: Store, scan_id: str | None = None) -> list[Scan]:
    which = ("where id = ?", scan_id) if scan_id else ("order by position",)
    sql = f"select {_COLUMNS}, pages, origin, view from scans {which[0]}"
    try:
        return [_scan(*row) for row in store.rows(sql, *which[1:])]
    except (ValueError, TypeError) as error:
        raise store.damaged("the list of scans does not read") from error


def insert_scan(store: Store, scan: Scan) -> None:
    facts = scan.id, scan.event, scan.name, scan.points, scan.rejected
    texts = map(json.dumps, (scan.pages, scan.origin, scan.view))
    values = *facts, *scan.bounds.low.tolist(), *scan.bounds.high.tolist(), *texts
    store.rows(f"insert into scans values (null{', ?' * len(values)})", *values)


def delete_scan(store: Store, scan_id: str) -> None:
    store.rows("delete from scans where id = ?", scan_id)
