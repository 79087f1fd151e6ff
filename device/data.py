"""A data folder, whose subfolders are sites, and the names that may be used in it."""

import os
import re
import shutil
import unicodedata
from pathlib import Path

from ..core.errors import InputError
from .site.database import StorageError
from .site.site import is_site

MAX_NAME_BYTES = 200
_NEW_SITE_NAME = re.compile(r"\w([\w .-]{0,62}[\w-])?")


class NotFoundError(InputError):
    """No such site, scan, note or job."""


class ConflictError(InputError):
    """The request is sound, but does not fit what is there."""


class TooLargeError(InputError):
    """Past a stated limit."""


def is_plain(name: str) -> bool:
    """One visible step of a path, which cannot lead out of its folder."""
    odd = any(c in "/\\" or unicodedata.category(c) in ("Cc", "Cs") for c in name)
    return not odd and 0 < len(name.encode()) <= MAX_NAME_BYTES and name[0] != "."


def plain(name: str) -> str:
    if not is_plain(name):
        remedy = f"Use at most {MAX_NAME_BYTES} bytes, with no slash and no dot at the start"
        raise InputError(ascii(name[:80]), "this cannot be used as a name", remedy)
    return name


def site_names(data: Path) -> list[str]:
    return [folder.name for folder in subfolders(data) if is_site(folder)]


def subfolders(parent: Path) -> list[Path]:
    """Those that can be entered: a disk's `lost+found` cannot."""
    found = [path for path in sorted(parent.iterdir()) if is_plain(path.name)]
    return [path for path in found if os.access(path, os.R_OK | os.X_OK) and path.is_dir()]


def site_folder(data: Path, name: str) -> Path:
    if not is_plain(name) or not is_site(data / name):
        raise NotFoundError(ascii(name[:80]), "there is no such site", "Check its name")
    return data / name


def new_site_folder(data: Path, name: str) -> Path:
    """Sticks are often formatted for Windows, so names keep to what it allows, in any case."""
    if not _NEW_SITE_NAME.fullmatch(plain(name)):
        remedy = "Use up to 64 letters, digits, spaces, dots and dashes, and start with no sign"
        raise InputError(name, "a site cannot have this name", remedy)
    if any(path.name.casefold() == name.casefold() for path in data.iterdir()):
        raise ConflictError(name, "this name is taken", "Choose another")
    return data / name


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def require_room(folder: Path, size: int, reserve: int, subject: object) -> None:
    if size + reserve > (free := free_bytes(folder)):
        cause = f"it needs {size / 1e6:,.1f} MB, and {max(free - reserve, 0) / 1e6:,.1f} are free"
        raise StorageError(subject, cause, "Free some space; nothing is lost")
