"""Questions to a site, each worked out once for each state of the site."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...site.database import StorageError
from ...site.site import Site
from .worker import Worker

Question = Callable[..., Any]
MAX_KEPT_BYTES, MAX_KEPT, MAX_WAITING = 48 << 20, 500, 200


class BusyError(StorageError):
    """Too many questions wait already."""


class Lane:
    """A worker, and the calls that wait for it."""

    def __init__(self, niceness: int) -> None:
        self.worker, self._thread = Worker(niceness), ThreadPoolExecutor(1)

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        return self._thread.submit(self.worker.call, function, *args)


class Answers:
    """Answers travel and are kept pickled, so their size is known and no caller can alter them."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Path, str, bytes], Future[bytes]] = {}
        self._lock = threading.Lock()

    def ask(
        self, lane: Lane, folder: Path, state: str, question: Question, args: tuple[Any, ...]
    ) -> Future[bytes]:
        key = folder, state, hashlib.sha256(pickle.dumps((question, args))).digest()
        with self._lock:
            for old in [k for k in self._kept if k[0] == folder and k[1] != state]:
                del self._kept[old]
            found = self._kept.pop(key, None)
            if found is None or _may_pass(found):
                if sum(not future.done() for future in self._kept.values()) >= MAX_WAITING:
                    raise BusyError("the box", "too many questions wait", "Try again in a minute")
                found = lane.submit(answer, folder, question, args)
            self._kept[key] = found
            self._trim()
            return found

    def _trim(self) -> None:
        sizes = {key: _size(f) for key, f in self._kept.items() if f.done()}
        total = sum(sizes.values())
        for key, size in sizes.items():
            if total <= MAX_KEPT_BYTES and len(self._kept) <= MAX_KEPT:
                return
            total -= size
            del self._kept[key]


def answer(folder: Path, question: Question, args: tuple[Any, ...]) -> bytes:
    with Site.open(folder) as site:
        return pickle.dumps(question(site, *args))


def _may_pass(future: Future[bytes]) -> bool:
    """A refusal is not kept: its cause, such as a full disk, may be gone by now."""
    return future.done() and (future.cancelled() or future.exception() is not None)


def _size(future: Future[bytes]) -> int:
    return 0 if _may_pass(future) else len(future.result())
