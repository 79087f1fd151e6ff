"""Answers that were given, and parts of answers that are worth keeping.

Both have databases of their own, so that asking a question never waits for an ingest.
"""

import hashlib
import io
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zstandard

from .database import DamagedError, StorageError, Store
from .files import delete_database
from .schema import CACHE, CACHE_VERSION, RESULTS, RESULTS_VERSION

RESULTS_FILE, CACHE_FILE = "results.db", "cache.db"
Arrays = dict[str, np.ndarray]


class Result(NamedTuple):
    kind: str
    settings: dict[str, Any]
    answer: dict[str, Any]
    digest: str
    """Of the map that it came from."""

    @property
    def id(self) -> str:
        return hashlib.sha256(_text(list(self)).encode()).hexdigest()[:24]


class Results:
    def __init__(self, folder: Path, digest: Callable[[], str]) -> None:
        self._folder, self._digest = folder, digest

    @cached_property
    def store(self) -> Store:
        return Store(self._folder / RESULTS_FILE, RESULTS, RESULTS_VERSION, durable=False)

    @cached_property
    def _cache(self) -> Store:
        return Store(self._folder / CACHE_FILE, CACHE, CACHE_VERSION, durable=False)

    def log(self, kind: str, settings: dict[str, Any], answer: dict[str, Any]) -> None:
        """A full or read-only disk does not hold an answer back: it can be worked out again."""
        with suppress(StorageError):
            self.add(Result(kind, settings, answer, self._digest()))

    def add(self, result: Result) -> None:
        """The same answer again moves to the end of the log."""
        texts = _text(result.settings), result.digest, _text(result.answer)
        sql = "insert or replace into results values (null, ?, ?, ?, ?, ?)"
        self.store.rows(sql, result.id, result.kind, *texts)

    def latest(self, kind: str, settings: dict[str, Any] | None = None) -> Result | None:
        """The last one that came from the present map, or else the last of all."""
        same, texts = ("", []) if settings is None else ("and settings = ?", [_text(settings)])
        rest = f"where kind = ? {same} order by digest = ? desc, position desc limit 1"
        with suppress(StorageError):
            return next(iter(self._select(rest, kind, *texts, self._digest())), None)

    def all(self, kind: str | None = None) -> list[Result]:
        return self._select("where kind = coalesce(?, kind) order by position", kind)

    def ids(self) -> set[str]:
        return {result_id for (result_id,) in self.store.rows("select id from results")}

    def get(self, result_id: str) -> Result | None:
        return next(iter(self._select("where id = ?", result_id)), None)

    def _select(self, rest: str, *parameters: Any) -> list[Result]:
        rows = self.store.rows(
            f"select kind, settings, answer, digest from results {rest}", *parameters
        )
        try:
            return [
                Result(kind, json.loads(s), json.loads(a), digest) for kind, s, a, digest in rows
            ]
        except (ValueError, TypeError) as error:
            raise self.store.damaged("a logged result does not read") from error

    def cached(self, key: str, state: str, compute: Callable[[], Arrays]) -> Arrays:
        """What `compute` gave for this key, if that was in the same state."""
        with suppress(zstandard.ZstdError):
            if kept := self._in_cache(
                "select arrays from cache where key = ? and state = ?", key, state
            ):
                return dict(np.load(io.BytesIO(zstandard.decompress(kept))))
        arrays, buffer = compute(), io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        frame = zstandard.ZstdCompressor(level=1, write_checksum=True).compress(buffer.getbuffer())
        self._in_cache("insert or replace into cache values (?, ?, ?)", key, state, frame)
        return arrays

    def clear_cache(self) -> None:
        if (self._folder / CACHE_FILE).exists():
            self._in_cache("delete from cache")

    def _in_cache(self, sql: str, *parameters: Any) -> Any:
        try:
            return self._cache.value(sql, *parameters)
        except DamagedError:
            self._close("_cache")
            delete_database(self._folder / CACHE_FILE)
        except StorageError:
            return None

    def close(self) -> None:
        self._close("store")
        self._close("_cache")

    def _close(self, name: str) -> None:
        if store := self.__dict__.pop(name, None):
            store.close()


def _text(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))
