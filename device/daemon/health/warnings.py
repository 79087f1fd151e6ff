"""Warnings that stand for as long as their cause does."""

import threading
from collections.abc import Callable

from ...data import NotFoundError
from ..records.events import Events


class Warnings:
    def __init__(self, events: Events, changed: Callable[[], None]) -> None:
        self._events, self._changed, self._lock = events, changed, threading.Lock()
        self._by_source: dict[str, dict[str, str]] = {}
        self._dismissed: set[str] = set()

    def set(self, source: str, now: dict[str, str]) -> None:
        """All that this source now warns of, by key. The rest of its warnings are withdrawn."""
        with self._lock:
            before, self._by_source[source] = self._by_source.get(source, {}), now
            self._dismissed -= before.keys() - now.keys()
        for key in now.keys() - before.keys():
            self._events.add(now[key], level="warning")
        for key in before.keys() - now.keys():
            self._events.add(f"No longer so: {before[key]}")
        if now != before:
            self._changed()

    def dismiss(self, key: str) -> None:
        """Hide it until its cause has gone and come back."""
        if all(warning["key"] != key for warning in self.to_json()):
            raise NotFoundError(ascii(key[:80]), "there is no such warning", "Reload the page")
        with self._lock:
            self._dismissed.add(key)
        self._changed()

    def to_json(self) -> list[dict[str, str]]:
        with self._lock:
            standing = [pair for found in self._by_source.values() for pair in found.items()]
            return [{"key": k, "message": m} for k, m in standing if k not in self._dismissed]
