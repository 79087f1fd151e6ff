"""The queue. Every job can be run twice without harm, so one that was cut off just runs again."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...data import NotFoundError
from ...site.database import Store

INGEST, REMOVE, IMPORT, REBUILD = "ingest", "remove", "import", "rebuild"
ARRIVING, QUEUED, RUNNING = "arriving", "queued", "running"
NEEDS_POSITION, FAILED, DONE = "needs_position", "failed", "done"
PLACING = {"origin", "heading_deg", "frame", "align", "points_only"}
"""The options of an ingest that say where its scan was taken."""
KEPT_DONE, KEPT_FAILED = 200, 500
_COLUMNS = ("id", "site", "kind", "name", "state")


@dataclass(frozen=True)
class Job:
    id: int
    site: str
    kind: str
    name: str
    """For an ingest, the file's path within the inbox."""
    state: str
    options: dict[str, Any] = field(default_factory=dict)
    stamp: str | None = None
    """Of the file as it was last tried."""
    context: str | None = None
    """Of all else that might place the file, when it was last tried."""
    aside: str | None = None
    """Where in the inbox the file was set aside."""
    crashes: int = 0
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    scans: list[dict[str, Any]] = field(default_factory=list)


class Jobs:
    def __init__(self, store: Store, changed: Callable[[], None]) -> None:
        self._store, self._changed = store, changed
        self._progress: dict[int, tuple[str, float]] = {}

    def add(self, site: str, kind: str, name: str, **facts: Any) -> Job:
        sql = "insert into jobs values (null, ?, ?, ?, ?, ?) returning id"
        with self._store.transaction():  # a statement that returns rows does not commit itself
            job_id = self._store.value(sql, site, kind, name, QUEUED, json.dumps(facts))
        self._changed()
        return Job(job_id, site, kind, name, QUEUED, **facts)

    def update(self, job: Job, **changes: Any) -> Job:
        if (new := replace(job, **changes)) == job:
            return job
        facts = {key: value for key, value in asdict(new).items() if key not in _COLUMNS}
        with self._store.transaction():
            sql = "update jobs set name = ?, state = ?, facts = ? where id = ?"
            self._store.rows(sql, new.name, new.state, json.dumps(facts), job.id)
            self._forget_old()
        self._changed()
        return new

    def delete(self, job: Job) -> None:
        self._store.rows("delete from jobs where id = ?", job.id)
        self._changed()

    def get(self, job_id: int) -> Job:
        if not (found := self._where("id = ?", job_id)):
            raise NotFoundError(f"job {job_id}", "there is no such job", "Reload the page")
        return found[0]

    def unfinished(self) -> list[Job]:
        return self._where("state not in (?, ?)", FAILED, DONE)

    def all(self) -> list[Job]:
        return self._where("1")

    def start(self, job: Job) -> None:
        """Running is not stored: after a power cut the job is simply still queued."""
        self.report(job, "Starting", 0)

    def report(self, job: Job, stage: str, share: float) -> None:
        self._progress[job.id] = stage, round(share, 2)
        self._changed()

    def stop(self, job: Job) -> None:
        self._progress.pop(job.id, None)
        self._changed()

    def is_running(self, job: Job) -> bool:
        return job.id in self._progress and job.state == QUEUED

    def to_json(self, job: Job) -> dict[str, Any]:
        stage, share = job.state == QUEUED and self._progress.get(job.id) or (None, None)
        shown = {key: getattr(job, key) for key in (*_COLUMNS, "reason", "warnings", "scans")}
        return {**shown, "state": RUNNING if stage else job.state, "stage": stage, "share": share}

    def _where(self, condition: str, *parameters: Any) -> list[Job]:
        rows = self._store.rows(f"select * from jobs where {condition} order by id", *parameters)
        return [Job(*row[:-1], **json.loads(row[-1])) for row in rows]

    def _forget_old(self) -> None:
        old = "select id from jobs where state = ? order by id desc limit -1 offset ?"
        for state, kept in ((DONE, KEPT_DONE), (FAILED, KEPT_FAILED)):
            self._store.rows(f"delete from jobs where id in ({old})", state, kept)
