"""Files that arrive over HTTP. One is accepted only when it is whole and on the disk."""

import filecmp
import os
import secrets
import time
from contextlib import suppress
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
KEPT_S = 3600.0
ENDINGS = SIDECAR_ENDINGS | {ending for entry in FORMATS.values() for ending in entry.endings}


def draft_of(folder: Path, key: str) -> Path:
    return folder / f".{key}{DRAFT_ENDING}"


def received_bytes(folder: Path, key: str) -> int:
    with suppress(FileNotFoundError):
        return draft_of(folder, key).stat().st_size
    return 0


class Upload:
    """A hidden draft in the inbox, which is deleted unless it is accepted or its link is cut.

    The sender's `key` lets a later request go on from `offset`. The one that was cut may not know
    yet, but can only write the same bytes to the same places.
    """

    def __init__(
        self,
        folder: Path,
        name: str,
        size: int | None,
        settings: BoxSettings,
        key: str | None = None,
        offset: int = 0,
    ) -> None:
        self.path, self._settings, self.size = folder / plain(name), settings, offset
        self._resumable, key = key is not None, key or secrets.token_hex(8)
        if ending_of(self.path) in VENDOR_ENDINGS:
            format_of(self.path)
        if ending_of(self.path) not in ENDINGS or name[0] in "~$":
            remedy = f"Send a file that ends in one of {' '.join(sorted(ENDINGS))}"
            raise InputError(name, "this is neither a scan nor a file of poses", remedy)
        folder.mkdir(exist_ok=True)
        self._check(offset + (size or 0), size or 0)
        if offset > received_bytes(folder, key):
            raise self._lost()
        self._draft = draft_of(folder, key)
        flags = os.O_WRONLY | os.O_NOFOLLOW | (0 if offset else os.O_CREAT)
        self._file = os.fdopen(os.open(self._draft, flags, 0o666), "wb", buffering=0)
        self._file.seek(offset)

    def write(self, chunk: bytes) -> None:
        self.size += len(chunk)
        self._check(self.size, len(chunk))
        while chunk:
            chunk = chunk[self._file.write(chunk) :]

    def accept(self, site: str, options: dict[str, Any], inbox: Inbox, jobs: Jobs) -> Job | None:
        """The job, or None for a file of poses, which replaces an earlier one of its name."""
        if not self.size:
            raise InputError(self.path.name, "the file is empty", "Copy or export it again")
        self._file.truncate()
        os.fsync(self._file.fileno())
        written = os.fstat(self._file.fileno())
        self._file.close()
        with inbox.lock:
            if not (self._draft.exists() and os.path.samestat(written, self._draft.stat())):
                raise self._lost()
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

    def _lost(self) -> ConflictError:
        cause = "the box no longer has the start of this upload"
        return ConflictError(self.path.name, cause, "Send it again from its beginning")

    def _check(self, total: int, more: int) -> None:
        if total > self._settings.max_upload_bytes:
            cause = f"it is over the limit of {self._settings.inbox.max_upload_mb:,g} MB"
            remedy = "Bring it on a card, or raise inbox.max_upload_mb"
            raise TooLargeError(self.path.name, cause, remedy)
        require_room(self.path.parent, more, self._settings.reserve_bytes, self.path.name)

    def close(self, cut: bool) -> None:
        self._file.close()
        if not (cut and self._resumable):
            self._draft.unlink(missing_ok=True)


def delete_drafts(data: Path, idle_s: float | None = None) -> None:
    """Those that nobody came back for; or all, since a power cut may have left holes in them."""
    for draft in data.glob(f"*/inbox/.*{DRAFT_ENDING}"):
        with suppress(FileNotFoundError):
            if idle_s is None or time.time() - draft.stat().st_mtime > idle_s:
                draft.unlink()
