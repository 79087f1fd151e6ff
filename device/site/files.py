"""The few steps on files that surviving a power cut depends on."""

import fcntl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ...drivers.disk import flush, opened

_held = threading.local()
DATABASE_ENDINGS = ("-wal", "-shm", "")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One thread of one process at a time; it may nest. The lock ends with its process."""
    folders = _held.__dict__.setdefault("folders", set())
    if (name := folder.resolve()) in folders:
        yield
        return
    with opened(folder) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        folders.add(name)
        try:
            yield
        finally:
            folders.remove(name)


def delete_database(path: Path) -> None:
    for ending in DATABASE_ENDINGS:
        Path(f"{path}{ending}").unlink(missing_ok=True)


def set_aside(path: Path) -> Path:
    """Keep a damaged file under a new name, with its write-ahead log if it has one."""
    kept = next(p for n in count(1) if not (p := Path(f"{path}.damaged-{n}")).exists())
    for ending in reversed(DATABASE_ENDINGS):
        if Path(f"{path}{ending}").exists():
            Path(f"{path}{ending}").rename(f"{kept}{ending}")
    flush(path.parent)
    return kept
