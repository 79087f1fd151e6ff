"""Telling whether a file is still being written, and finding the files in a folder."""

import fcntl
import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ....core.errors import InputError
from ....drivers.disk import opened
from ....drivers.scans.folder import TRAJECTORY_ENDINGS, is_scan
from ....drivers.scans.formats.registry import FORMATS, VENDOR_ENDINGS, ending_of
from ....drivers.scans.poses.positions import MATRIX_ENDINGS
from ...data import is_plain

MAX_DEPTH = 6
SIDECAR_ENDINGS = {*FORMATS["text"].endings, *TRAJECTORY_ENDINGS, *MATRIX_ENDINGS, ".json"}


def stamp_of(path: Path, empty_counts: bool = True) -> str | None:
    """Changes when the file does; None if there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    stamp = f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}"
    return stamp if status.st_size or empty_counts else None


def is_open_for_writing(path: Path) -> bool:
    """Linux grants a read lease only on a file that nobody writes. It tells only the owner."""
    with suppress(OSError), opened(path, os.O_RDONLY | os.O_NONBLOCK) as descriptor:
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # the default would end us
        try:
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
    return False


def files_under(folder: Path, skipped: str = "", depth: int = MAX_DEPTH) -> Iterator[Path]:
    """Visible regular files. Links are not followed, as they could lead anywhere."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return
    for entry in entries:
        if not is_plain(entry.name) or entry.name[0] in "~$" or entry.name == skipped:
            continue
        if entry.is_file(follow_symlinks=False):
            yield Path(entry.path)
        elif depth and entry.is_dir(follow_symlinks=False):
            yield from files_under(Path(entry.path), depth=depth - 1)


def is_meant_as_scan(path: Path) -> bool:
    """A maker's own format counts, so that the crew is told why it cannot be used."""
    try:
        return ending_of(path) in VENDOR_ENDINGS or is_scan(path)
    except (InputError, OSError):
        return False


class Stillness:
    """How long files have stood unchanged, by a clock that cannot jump."""

    def __init__(self) -> None:
        self._since: dict[Path, tuple[str | None, float]] = {}

    def of(self, path: Path) -> float:
        stamp, now = stamp_of(path), time.monotonic()
        if path not in self._since or self._since[path][0] != stamp:
            self._since[path] = stamp, now
        return now - self._since[path][1]

    def keep_only(self, paths: set[Path]) -> None:
        self._since = {path: since for path, since in self._since.items() if path in paths}
