"""An original on its way in. It survives a cut, and gets its name only if its hash is right."""

import fcntl
import os
from pathlib import Path

from ...core.errors import InputError
from ...drivers.disk import flush
from ..data import ConflictError, require_room
from ..site.originals import file_hash

FREED_ENDING = ".freed"


class WrongHashError(InputError):
    """What came was thrown away."""


def part_of(original: Path) -> Path:
    return original.with_name(f".{original.name}.part")


def received_bytes(original: Path) -> int:
    return part_of(original).stat().st_size if part_of(original).is_file() else 0


class Part:
    def __init__(self, original: Path, offset: int, size: int, reserve: int) -> None:
        self._original, self._path, self._left = original, part_of(original), size - offset
        if not 0 <= offset <= min(size, received_bytes(original)):
            raise ConflictError(original.name, f"it cannot go on from byte {offset}", "Sync again")
        original.parent.mkdir(exist_ok=True)
        require_room(original.parent, self._left, reserve, f"the scan {original.name[:12]}")
        self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(self._descriptor), self._path.stat()):
                raise BlockingIOError  # its last writer has just made it the original
        except (BlockingIOError, FileNotFoundError):
            self.close()
            cause = "another sync is still sending it"
            raise ConflictError(original.name, cause, "Sync again in two minutes") from None
        os.ftruncate(self._descriptor, offset)
        os.lseek(self._descriptor, offset, os.SEEK_SET)

    def write(self, chunk: bytes) -> None:
        if len(chunk) > self._left:
            raise self._thrown_away("it is longer than was announced")
        self._left -= len(chunk)
        while chunk:
            chunk = chunk[os.write(self._descriptor, chunk) :]

    def finish(self) -> None:
        if self._left:
            raise ConflictError(self._original.name, "only a part of it came", "Sync again")
        os.fsync(self._descriptor)
        if file_hash(self._path) != self._original.name[:64]:
            raise self._thrown_away("its contents do not match its hash")
        self._path.replace(self._original)
        flush(self._original.parent)
        Path(f"{self._original}{FREED_ENDING}").unlink(missing_ok=True)

    def close(self) -> None:
        os.close(self._descriptor)

    def _thrown_away(self, cause: str) -> WrongHashError:
        self._path.unlink(missing_ok=True)
        remedy = "Run leafsight verify on the sender, then sync again"
        return WrongHashError(f"the original {self._original.name[:12]}", cause, remedy)
