"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError
from ..disk import flush


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which becomes `path` if the block ends without an error.

    It has the same name, inside a hidden folder: some libraries go by the ending, refuse a file
    that exists, or leave journals beside it.
    """
    check_writable(path)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        yield draft
        flush(draft)
        draft.replace(path)
    flush(path.parent)


def check_writable(path: Path) -> None:
    """Refuse a path that cannot become a file. Call it before long work."""
    if path.exists() and not path.is_file():
        raise InputError(path, "this is a folder or a device", "Give the name of a file")
    if not path.parent.is_dir():
        raise InputError(path, f"there is no folder {path.parent}", "Make the folder first")
    if not os.access(path.parent, os.W_OK):
        raise InputError(path, "its folder cannot be written to", "Choose another folder")
