"""Taking jobs from the queue, and what becomes of one that does not succeed."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....core.errors import InputError, PoseNeededError
from ....drivers.scans.contents import CutShortError
from ...data import require_room
from ...site.database import DamagedError, StorageError
from ..intake.files import stamp_of
from ..intake.media import copy_in
from ..records.jobs import (
    ARRIVING,
    DONE,
    FAILED,
    IMPORT,
    INGEST,
    NEEDS_POSITION,
    QUEUED,
    REBUILD,
    REMOVE,
    Job,
)
from . import tasks
from .worker import WorkerDiedError

if TYPE_CHECKING:
    from ..box import Box

MAX_CRASHES = 3
FIRST_PAUSE_S, LAST_PAUSE_S = 1.0, 30.0


class Runner:
    def __init__(self, box: "Box") -> None:
        self._box, self._jobs, self._inbox = box, box.jobs, box.inbox
        self._put_off: dict[int, tuple[float, float]] = {}
        """For each job that must wait: until when, and how long its last pause was."""

    def step(self) -> bool:
        """Run one job, if one is due."""
        with self._inbox.lock:
            queued = {job.id: job for job in self._jobs.unfinished() if job.state == QUEUED}
            self._put_off = {key: when for key, when in self._put_off.items() if key in queued}
            now = time.monotonic()
            due = (job for job in queued.values() if self._put_off.get(job.id, (0,))[0] <= now)
            if (job := next(filter(self._inbox.is_ready, due), None)) is None:
                return False
            self._jobs.start(job)
        try:
            self._run(job)
        finally:
            self._jobs.stop(job)
        self._box.refresher.coverage(job.site)
        return True

    def _run(self, job: Job) -> None:
        run = {INGEST: self._ingest, REMOVE: self._remove, IMPORT: self._copy, REBUILD: self._mend}
        try:
            run[job.kind](job)
        except WorkerDiedError as error:
            if not self._box.stopping.is_set():
                job = self._jobs.update(job, crashes=job.crashes + 1)
                if job.crashes >= MAX_CRASHES:
                    self._fail(job, InputError(job.name, error.cause, error.remedy))
        except (StorageError, DamagedError) as error:
            pause_s = min(2 * self._put_off.get(job.id, (0, FIRST_PAUSE_S / 2))[1], LAST_PAUSE_S)
            self._put_off[job.id] = time.monotonic() + pause_s, pause_s
            with suppress(StorageError):
                self._jobs.update(self._jobs.get(job.id), reason=str(error))
        except InputError as error:
            self._fail(job, error)

    def _ingest(self, job: Job) -> None:
        path = self._inbox.path(job)
        if (stamp := stamp_of(path)) is None:
            return self._finish(job) if job.scans else self._jobs.delete(job)
        require_room(path.parent, path.stat().st_size, self._box.settings.reserve_bytes, job.name)
        context, may_align = self._inbox.context(job), self._inbox.may_align(job)
        try:
            scans, warnings = self._call(job, tasks.ingest, job.name, job.options, may_align)
        except (PoseNeededError, CutShortError) as error:
            return self._wait(job, error, stamp, context)
        except InputError:
            if stamp_of(path) != stamp:
                return self._jobs.delete(job)  # it was still being written, and will be found again
            raise
        job = self._jobs.update(job, scans=job.scans or scans, warnings=warnings, stamp=stamp)
        with self._inbox.lock:
            self._inbox.clear(job)
            return self._finish(job)

    def _wait(self, job: Job, error: InputError, stamp: str, context: str) -> None:
        state = NEEDS_POSITION if isinstance(error, PoseNeededError) else ARRIVING
        if state == ARRIVING and job.options.get("whole"):
            raise error
        self._jobs.update(job, state=state, reason=str(error), stamp=stamp, context=context)
        if str(error) != job.reason:
            self._box.events.add(str(error), job.site)

    def _remove(self, job: Job) -> None:
        self._call(job, tasks.remove, job.options["scan"])
        self._finish(job)

    def _mend(self, job: Job) -> None:
        self._finish(self._jobs.update(job, warnings=self._call(job, tasks.rebuild)))

    def _copy(self, job: Job) -> None:
        files, reserve = job.options["files"], self._box.settings.reserve_bytes
        inbox, volume = self._inbox.folder(job.site), Path(job.options["volume"])
        told, paths = partial(self._jobs.report, job), [Path(path) for path in files.values()]
        inbox.mkdir(exist_ok=True)
        self._box.mapper.worker.call(
            copy_in, inbox, volume, paths, f"card-{job.id}", reserve, told=told
        )
        self._box.media.taken(list(files))
        self._finish(job)

    def _call(self, job: Job, task: Callable[..., Any], *args: Any) -> Any:
        told = partial(self._jobs.report, job)
        return self._box.mapper.worker.call(task, self._box.data / job.site, *args, told=told)

    def _finish(self, job: Job) -> None:
        self._jobs.update(job, state=DONE, reason=None)
        known = job.scans and all(scan["duplicate"] for scan in job.scans)
        said = {
            INGEST: f"{job.name} was in the map already" if known else f"Added {job.name}",
            REMOVE: f"Removed {job.name}",
            IMPORT: f"Copied the new scans from {job.name}, which can be taken out",
            REBUILD: "Rebuilt the map",
        }
        self._box.events.add(said[job.kind], job.site)
        for warning in job.warnings:
            self._box.events.add(warning, job.site, "warning")

    def _fail(self, job: Job, error: InputError) -> None:
        if job.kind == INGEST:
            self._inbox.set_aside(job, str(error))
        else:
            self._jobs.update(job, state=FAILED, reason=str(error))
        self._box.events.add(str(error), job.site, "error")
