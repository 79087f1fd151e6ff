"""The files as they came, each under the hash of its contents."""

import fcntl
import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ...core.errors import InputError
from ...drivers.disk import flush
from ...drivers.scans.source import ScanSource
from .files import locked

KEPT_NAME = re.compile(r"[0-9a-f]{64}(\.[a-z0-9]{1,8}){0,2}")
_ENDING = re.compile(r"(\.[a-z0-9]{1,8})?(\.gz|\.bz2|\.xz|\.zst)?$")


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def kept_name(path: Path) -> str:
    ending = _ENDING.search(path.name.lower())
    return file_hash(path) + (ending[0] if ending else "")


def describe(source: ScanSource) -> dict[str, Any]:
    """The body of the event that adds a scan."""
    file = kept_name(source.path)
    return {
        "scan": hashlib.sha256(f"{file[:64]}/{source.part}".encode()).hexdigest()[:16],
        "name": source.name.encode(errors="replace").decode(),
        "file": file,
        "part": source.part,
        "crs": source.crs,
        "point_count": source.point_count,
        "recipe": source.recipe,
        "sidecars": {role: kept_name(path) for role, path in source.sidecars.items()},
    }


def files_of(body: dict[str, Any]) -> list[str]:
    return [body["file"], *body["sidecars"].values()]


class Originals:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, name: str) -> Path:
        if not KEPT_NAME.fullmatch(name):
            cause = f"{name[:80]!r} is not the name of a kept file"
            raise InputError(self.folder, cause, "Sync again from a sound copy of the site")
        return self.folder / name

    def source(self, body: dict[str, Any], checked: bool = False) -> ScanSource:
        for name in files_of(body):
            if not (there := self.path(name).is_file()) or (checked and not self.is_sound(name)):
                state = "damaged" if there else "missing"
                cause = f"this original of the scan {body['name']} is {state}"
                raise InputError(self.path(name), cause, "Sync it back, or ingest the file again")
        sidecars = {role: self.path(name) for role, name in body["sidecars"].items()}
        facts = (body[key] for key in ("name", "part", "crs", "point_count", "recipe"))
        return ScanSource(self.path(body["file"]), *facts, sidecars=sidecars)

    def is_sound(self, name: str) -> bool:
        return self.path(name).is_file() and file_hash(self.path(name)) == name[:64]

    @contextmanager
    def keeping(self, path: Path, name: str) -> Iterator[None]:
        """Copy a file in. It gets its name only if the block ends well."""
        if self.is_sound(name):
            yield
            return
        with self._draft() as (draft, file):
            with path.open("rb") as original:
                shutil.copyfileobj(original, file, 1 << 20)
            file.flush()
            os.fsync(file.fileno())
            yield
            if file_hash(draft) != name[:64] or file_hash(path) != name[:64]:
                remedy = "Wait until it is whole, then try again"
                raise InputError(path, "the file changed while it was being read", remedy)
            draft.replace(self.path(name))
            flush(self.folder)

    @contextmanager
    def _draft(self) -> Iterator[tuple[Path, BinaryIO]]:
        """A draft is locked while its writer lives, so one that can be locked was abandoned."""
        self.folder.mkdir(exist_ok=True)
        draft = self.folder / f".{secrets.token_hex(8)}.draft"
        with locked(self.folder):
            for other in self.folder.glob(".*.draft"):
                _delete_if_abandoned(other)
            file = draft.open("xb")
            fcntl.flock(file, fcntl.LOCK_EX)
        try:
            with file:
                yield draft, file
        finally:
            draft.unlink(missing_ok=True)


def _delete_if_abandoned(draft: Path) -> None:
    try:
        with draft.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            draft.unlink()
    except (BlockingIOError, FileNotFoundError):
        return
