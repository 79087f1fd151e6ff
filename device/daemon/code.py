"""The crew's access code."""

import os
import re
import secrets
from pathlib import Path

from ...drivers.disk import flush, opened
from .records.database import STATE_FOLDER

LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"
"""Without those that are taken for one another."""


def access_code(data: Path, chosen: str | None) -> str:
    """The one from the settings, else one that is made at the first start and then kept."""
    return chosen or _kept(data, "access-code", _new_code())


def session_key(data: Path) -> str:
    return _kept(data, "session-key", secrets.token_hex(32))


def bare(code: str) -> str:
    """Case, dashes and spaces do not count."""
    return re.sub(r"[\s-]", "", code).upper()


def _new_code() -> str:
    return "-".join("".join(secrets.choice(LETTERS) for _ in range(4)) for _ in range(3))


def _kept(data: Path, name: str, new: str) -> str:
    path = data / STATE_FOLDER / name
    if path.exists() and len(old := path.read_text(errors="replace").strip()) >= 8:
        return old
    path.parent.mkdir(parents=True, exist_ok=True)
    with opened(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC) as descriptor:
        os.fchmod(descriptor, 0o600)
        os.write(descriptor, f"{new}\n".encode())
        os.fsync(descriptor)
    flush(path.parent)
    return new
