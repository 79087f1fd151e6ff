"""The parts of the box, put together, and the loops that keep them going."""

import asyncio
import fcntl
import logging
import os
import pickle
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...drivers.disk import opened
from ..data import free_bytes
from ..live.live import Live
from ..site.database import StorageError
from .health.monitor import Monitor
from .health.sensors import keep_spare
from .health.warnings import Warnings
from .intake.inbox import Inbox
from .intake.media import Media
from .intake.uploads import KEPT_S, delete_drafts
from .records.database import STATE_FOLDER, Memory, open_database
from .records.events import Events
from .records.jobs import DONE, QUEUED, Jobs
from .settings import BoxSettings
from .sites import Sites
from .syncing import Syncer
from .work.answers import Answers, Lane, Question, answer
from .work.refresh import Refresher
from .work.runner import Runner
from .work.warm import warm_up

SHOWN_DONE = 20
STUCK_S = 120.0


class Box:
    def __init__(self, data: Path, settings: BoxSettings) -> None:
        self.data, self.settings, self._closing = data.absolute(), settings, ExitStack()
        self.folder, self.stopping = self.data / STATE_FOLDER, threading.Event()
        self.scratch, self.version = self.folder / "scratch", ""
        self.changed()
        self._claim_folder()
        store, self._damaged = open_database(self.folder / "box.db")
        self._closing.callback(store.close)
        self.memory, self.jobs = Memory(store), Jobs(store, self.changed)
        self.live = Live(self.data, settings.scanner, settings.gnss, settings.mounting)
        self.monitor = Monitor(self)
        self.events = Events(store, self.monitor.true_time_s)
        self.warnings = Warnings(self.events, self.changed)
        self.sites = Sites(self.data, self.changed)
        self.inbox = Inbox(self.data, settings.inbox, self.jobs, self.sites)
        self.media = Media(self.data, settings.inbox.media, self.jobs, self.memory)
        self.mapper, self.quick, self.slow = Lane(2), Lane(1), Lane(4)
        self.answers, self.refresher, self.syncer = Answers(), Refresher(self), Syncer(self)
        self._threads: list[threading.Thread] = []
        self._swept_s = time.monotonic()

    def _claim_folder(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = opened(self.folder / "lock", os.O_RDONLY | os.O_CREAT)
            descriptor = self._closing.enter_context(lock)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._closing.close()
            cause = "another leafsight serve is using this folder"
            raise InputError(self.data, cause, "Use that one, or stop it first") from None
        shutil.rmtree(self.scratch, ignore_errors=True)
        delete_drafts(self.data)
        keep_spare(self.folder)
        self.scratch.mkdir(exist_ok=True)

    def __enter__(self) -> "Box":
        self.live.start()
        self.monitor.start(self._damaged)
        if self.settings.inbox.warm_up and all(
            job.state != QUEUED for job in self.jobs.unfinished()
        ):
            self.mapper.submit(warm_up).add_done_callback(self._warmed)
        self._repeat("inbox", self._sweep, 0.1)
        self._repeat("queue", Runner(self).step, 0.05)
        self._repeat("refresh", self.refresher.step, 0.3)
        self._repeat("media", self._look_at_media, 2.0)
        self._repeat("uploads", lambda: delete_drafts(self.data, KEPT_S), 60.0)
        self._repeat("sync", self.syncer.step, 0.5)
        self._repeat("health", self.monitor.check, 1.0)
        return self

    def interrupt(self) -> None:
        """End all work in progress, so that no request is left waiting for it."""
        self.stopping.set()
        for part in (self.mapper, self.quick, self.slow, self.syncer):
            part.worker.close()

    def __exit__(self, *_problem: object) -> None:
        self.interrupt()
        self.live.close()
        for thread in self._threads:
            thread.join()
        with suppress(StorageError):
            self.monitor.stop()
        self.close()

    def close(self) -> None:
        self._closing.close()

    def changed(self) -> None:
        """Wakes the pages that wait for news."""
        self.version = secrets.token_hex(6)

    def is_alive(self) -> bool:
        return time.monotonic() - self._swept_s < STUCK_S

    async def ask(
        self, folder: Path, question: Question, *args: Any, slow: bool = False, keep: bool = True
    ) -> Any:
        """`question(site, *args)`, from a worker. Slow ones have one of their own."""
        lane = self.slow if slow else self.quick
        if keep:
            site = await asyncio.to_thread(self.sites.get, folder.name, exact=True)
            future = self.answers.ask(lane, folder, site.revision, question, args)
        else:
            future = lane.submit(answer, folder, question, args)
        return pickle.loads(await asyncio.shield(asyncio.wrap_future(future)))

    def to_json(self) -> dict[str, Any]:
        version, jobs = self.version, self.jobs.all()[::-1]
        old = {job.id for job in [job for job in jobs if job.state == DONE][SHOWN_DONE:]}
        return {
            "version": version,
            "name": self.settings.name,
            "sites": self.sites.to_json(),
            "jobs": [self.jobs.to_json(job) for job in jobs if job.id not in old],
            "warnings": self.warnings.to_json(),
            "free_bytes": free_bytes(self.data),
            "max_upload_bytes": self.settings.max_upload_bytes,
            "media": self.media.listed,
            "sync": self.syncer.to_json(),
        }

    def _warmed(self, warming: Future[None]) -> None:
        if not warming.exception():
            self.events.add("Ready for scans")

    def _sweep(self) -> None:
        self._swept_s = time.monotonic()
        self.inbox.sweep()

    def _look_at_media(self) -> None:
        before = self.media.listed
        self.media.sweep()
        if self.media.listed != before:
            self.changed()

    def _repeat(self, name: str, step: Callable[[], object], pause_s: float) -> None:
        """`step` returns true if there is more to do. A failure is reported, and it goes on."""

        def loop() -> None:
            while not self.stopping.is_set():
                try:
                    wait_s, trouble = 0 if step() else pause_s, {}
                except Exception as error:
                    if self.stopping.is_set():
                        return
                    if not isinstance(error, InputError | OSError):
                        logging.getLogger("leafsight").exception(name)
                    wait_s, trouble = 2.0, {name: f"The box's {name} is held up: {error}"}
                self.warnings.set(f"loop {name}", trouble)
                self.stopping.wait(wait_s)

        self._threads.append(thread := threading.Thread(target=loop, name=name, daemon=True))
        thread.start()
