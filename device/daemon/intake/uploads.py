"""Files that arrive over HTTP. One is accepted only when it is whole and on the disk."""

import filecmp
import os
import secrets
from pathlib import Path
from typing import Any

from ....core.errors import InputError
from ....drivers.disk import flush
from ....drivers.scans.formats.registry import FORMATS, VENDOR_ENDINGS, ending_of, format_of
from ...data import ConflictError, TooLargeError, plain, require_room
from ..records.jobs import INGEST, QUEUED, Job, Jobs
from ..settings import BoxSettings
from .files import SIDECAR_ENDINGS, is_meant_as_scan
from .inbox import Inbox

DRAFT_ENDING = ".upload"
ENDINGS = SIDECAR_ENDINGS | {ending for entry in FORMATS.values() for ending in entry.endings}


class Upload:
    """A hidden draft in the inbox, which is deleted unless `accept` is reached."""

    def __init__(self, folder: Path, name: str, size: int | None, settings: BoxSettings) -> None:
        self.path, self._settings, self.size = folder / plain(name), settings, 0
        if ending_of(self.path) in VENDOR_ENDINGS:
            format_of(self.path)
        if ending_of(self.path) not in ENDINGS or name[0] in "~$":
            remedy = f"Send a file that ends in one of {' '.join(sorted(ENDINGS))}"
            raise InputError(name, "this is neither a scan nor a file of poses", remedy)
        folder.mkdir(exist_ok=True)
        self._check(size or 0, size or 0)
        self._draft = folder / f".{secrets.token_hex(8)}{DRAFT_ENDING}"
        self._file = self._draft.open("xb", buffering=0)

    def write(self, chunk: bytes) -> None:
        self.size += len(chunk)
        self._check(self.size, len(chunk))
        while chunk:
            chunk = chunk[self._file.write(chunk) :]

    def accept(self, site: str, options: dict[str, Any], inbox: Inbox, jobs: Jobs) -> Job | None:
        """The job, or None for a file of poses, which replaces an earlier one of its name."""
        if not self.size:
            raise InputError(self.path.name, "the file is empty", "Copy or export it again")
        os.fsync(self._file.fileno())
        self._file.close()
        with inbox.lock:
            waiting = (j for j in jobs.unfinished() if j.kind == INGEST)
            job = next((j for j in waiting if inbox.path(j) == self.path), None)
            if self.path.exists() and (job or is_meant_as_scan(self.path)):
                self._require_same()
            else:
                self._draft.replace(self.path)
            flush(self.path.parent)
            inbox.vouch_for(self.path)
            if not is_meant_as_scan(self.path):
                return None
            if job is None:
                return jobs.add(site, INGEST, self.path.name, options={**options, "whole": True})
            if options and not jobs.is_running(job):
                return jobs.update(job, state=QUEUED, options={**options, "whole": True})
            return job

    def _require_same(self) -> None:
        """Sending a file again, as after a lost answer, is harmless."""
        if not filecmp.cmp(self._draft, self.path, shallow=False):
            cause = "another scan of this name is still in the inbox"
            raise ConflictError(self.path.name, cause, "Wait for that one, or rename this one")

    def _check(self, total: int, more: int) -> None:
        if total > self._settings.max_upload_bytes:
            cause = f"it is over the limit of {self._settings.inbox.max_upload_mb:,g} MB"
            remedy = "Bring it on a card, or raise inbox.max_upload_mb"
            raise TooLargeError(self.path.name, cause, remedy)
        require_room(self.path.parent, more, self._settings.reserve_bytes, self.path.name)

    def close(self) -> None:
        self._file.close()
        self._draft.unlink(missing_ok=True)


def delete_drafts(data: Path) -> None:
    """Those that a power cut left."""
    for draft in data.glob(f"*/inbox/.*{DRAFT_ENDING}"):
        draft.unlink(missing_ok=True)
