"""Turning the files in the sites' inboxes into jobs, once they stand still."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ....drivers.disk import flush
from ....drivers.scans.folder import NOTES, TELL_WHEN_WHOLE
from ....drivers.scans.formats.registry import FORMATS, ending_of
from ....drivers.scans.poses.positions import stem_of
from ...data import subfolders
from ...site.site import Site, is_site
from ..records.jobs import ARRIVING, FAILED, INGEST, NEEDS_POSITION, PLACING, QUEUED, Job, Jobs
from ..settings import InboxSettings
from ..sites import Sites
from .files import (
    SIDECAR_ENDINGS,
    Stillness,
    files_under,
    is_meant_as_scan,
    is_open_for_writing,
    stamp_of,
)

ASIDE, ONE_WRITE_BYTES = "failed", 4096
BRIEF_S = 0.2
"""Enough for a file whose header says how long it is, since a short one is then just put off."""
_TELLING = {ending for key in TELL_WHEN_WHOLE if key != "ptx" for ending in FORMATS[key].endings}


class Inbox:
    def __init__(self, data: Path, settings: InboxSettings, jobs: Jobs, sites: Sites) -> None:
        self._data, self._settings, self._jobs, self._sites = data, settings, jobs, sites
        self._still, self._whole = Stillness(), {}
        self._beside: dict[str, str] = {}
        self._changing: dict[str, list[Path]] = {}
        """By site: the stamps of its files of poses, and the folders in which one is unsettled."""
        self.lock = threading.RLock()
        """Held while a file and its job change together."""

    def folder(self, site: str) -> Path:
        return self._data / site / "inbox"

    def path(self, job: Job) -> Path:
        return self.folder(job.site) / job.name

    def vouch_for(self, path: Path) -> None:
        """The box wrote this file itself, so need not wait to see whether it grows."""
        self._whole[path] = stamp_of(path)

    def sweep(self) -> None:
        with self.lock:
            jobs = {self.path(j): j for j in self._jobs.unfinished() if j.kind == INGEST}
            present: set[Path] = set()
            for folder in subfolders(self._data):
                present.update(files := list(files_under(self.folder(folder.name), ASIDE)))
                self._sweep_site(folder.name, files, jobs)
            for path in jobs.keys() - present:
                if jobs[path].state != QUEUED:
                    self._jobs.delete(jobs[path])
            self._still.keep_only(present)
            self._whole = {path: stamp for path, stamp in self._whole.items() if path in present}

    def _sweep_site(self, site: str, files: list[Path], jobs: dict[Path, Job]) -> None:
        scans = {path for path in files if path in jobs or is_meant_as_scan(path)}
        poses = _of_poses(set(files) - scans, scans)
        self._beside[site] = repr(sorted(map(str, map(stamp_of, poses))))
        self._changing[site] = [p.parent for p in poses if not self._is_settled(p, False)]
        if scans and not is_site(self._data / site):
            Site.create(self._data / site, exist_ok=True).close()
        for path in sorted(path for path in scans if self._is_settled(path, True)):
            if job := jobs.get(path):
                self._review(job, path)
            else:
                self._jobs.add(site, INGEST, str(path.relative_to(self.folder(site))))

    def is_ready(self, job: Job) -> bool:
        """Not while a file that may hold its poses is being written: half a number is a number."""
        if job.kind != INGEST or job.options.keys() & PLACING:
            return True
        changing = self._changing.get(job.site)
        return changing is not None and not any(map(self.path(job).is_relative_to, changing))

    def _is_settled(self, path: Path, scan: bool) -> bool:
        if self._whole.get(path) == (stamp := stamp_of(path)):
            return True
        small = not scan and int((stamp or "0:0").split(":")[1]) < ONE_WRITE_BYTES
        brief = small or ending_of(path) in _TELLING
        wait_s = min(BRIEF_S, self._settings.settle_s) if brief else self._settings.settle_s
        return self._still.of(path) >= wait_s and not is_open_for_writing(path)

    def _review(self, job: Job, path: Path) -> None:
        """A file that waits is tried again when anything has changed that might help."""
        if job.state == QUEUED:
            return
        moved_on = job.state == NEEDS_POSITION and job.context != self.context(job)
        if moved_on or job.stamp != stamp_of(path):
            self._jobs.update(job, state=QUEUED)
        elif job.state == ARRIVING and self._still.of(path) > self._settings.give_up_s:
            self.set_aside(job, job.reason or "It never arrived whole.")

    def may_align(self, job: Job) -> bool:
        """Not at once: the table with the scan's position is often copied just after it."""
        with self.lock:
            waited = self._still.of(self.path(job)) >= self._settings.settle_s
        return self._settings.align and waited and self._sites.get(job.site).scans > 0

    def context(self, job: Job) -> str:
        """Changes with the files of poses, and with the map that a scan might be aligned to."""
        target = self.may_align(job) and self._sites.get(job.site).digest
        return hashlib.sha256(f"{target} {self._beside.get(job.site)}".encode()).hexdigest()[:16]

    def set_aside(self, job: Job, reason: str) -> Job:
        with self.lock:
            path, folder = self.path(job), self.folder(job.site) / ASIDE
            if not path.exists():
                return self._jobs.update(job, state=FAILED, reason=reason)
            folder.mkdir(exist_ok=True)
            kept = next(p for p in _names_like(folder / path.name) if not p.exists())
            Path(f"{kept}.reason").write_text(reason + "\n")
            job = self._jobs.update(job, state=FAILED, reason=reason, aside=kept.name)
            path.rename(kept)
            flush(folder)
            return job

    def take_back(self, job: Job) -> None:
        """Undo `set_aside`, unless another file of that name has come since."""
        kept, path = self.folder(job.site) / ASIDE / (job.aside or ""), self.path(job)
        if job.aside and kept.is_file() and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            kept.rename(path)
            Path(f"{kept}.reason").unlink(missing_ok=True)

    def clear(self, job: Job) -> None:
        """Once the site has its own copy. A file that has changed since is a new one, and stays."""
        if stamp_of(path := self.path(job)) == job.stamp:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                flush(path.parent)


def _names_like(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_name(f"{number}-{path.name}") for number in count(2))


def _of_poses(others: set[Path], scans: set[Path]) -> list[Path]:
    """A scanner's own log may be written all day, and must not hold its scans back."""
    metadata = {scan.with_suffix(".json") for scan in scans}
    tables = (p for p in others if ending_of(p) in SIDECAR_ENDINGS - {".json"})
    return [*(p for p in tables if stem_of(p.name) not in NOTES), *(others & metadata)]
