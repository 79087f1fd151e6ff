"""Cards and sticks. They are only ever read."""

import filecmp
import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ....drivers.disk import flush
from ....drivers.scans.formats.registry import VENDOR_ENDINGS, ending_of
from ...data import NotFoundError, free_bytes, require_room, subfolders
from ...site.site import is_site
from ..records.database import Memory
from ..records.jobs import IMPORT, Job, Jobs
from ..work.progress import report
from .files import SIDECAR_ENDINGS, files_under, is_meant_as_scan, stamp_of
from .uploads import DRAFT_ENDING

SYNC_FOLDER = "leafsight-sync"
MAX_FILES = 5000


@dataclass(frozen=True)
class Volume:
    path: Path
    new: dict[str, Path]
    """The scans that were not taken yet, by their keys."""
    mark: str
    steady: bool
    """Nothing has been added since the last look."""

    @property
    def id(self) -> str:
        return hashlib.sha256(bytes(self.path)).hexdigest()[:12]


def mounted(roots: Sequence[Path]) -> Iterator[Path]:
    """The folders in each root; or the mounts in those, as desktops use /media/USER/CARD."""
    for root in roots:
        with suppress(OSError):
            for folder in subfolders(root):
                inner = [path for path in subfolders(folder) if path.is_mount()]
                yield from inner if inner and not folder.is_mount() else [folder]


class Media:
    def __init__(self, data: Path, roots: Sequence[Path], jobs: Jobs, memory: Memory) -> None:
        self._data, self._roots, self._jobs, self._memory = data, roots, jobs, memory
        self._volumes: list[Volume] = []
        self._tried: set[str] = set()
        """A copy that fails is tried again only when the card is put in again."""
        self.listed: list[dict[str, Any]] = []

    def sweep(self) -> None:
        """Scans in a top folder with a site's name go to that site; the page offers the others."""
        own, before = self._data.resolve(), {volume.path: volume for volume in self._volumes}
        paths = [path for path in mounted(self._roots) if not own.is_relative_to(path.resolve())]
        self._volumes = [self._looked_at(path, before.get(path)) for path in paths]
        busy = {job.options.get("volume") for job in self._jobs.unfinished()}
        self._tried = {key for key in self._tried if any(key in v.new for v in self._volumes)}
        for volume in self._volumes:
            if volume.steady and str(volume.path) not in busy:
                untried = (path for key, path in volume.new.items() if key not in self._tried)
                tops = {path.relative_to(volume.path).parts[0] for path in untried}
                for top in sorted(top for top in tops if is_site(self._data / top)):
                    self._queue(volume, top, volume.path / top)
        self.listed = [_to_json(volume) for volume in self._volumes if volume.new]

    def _looked_at(self, path: Path, before: Volume | None) -> Volume:
        """A large disk is slow to walk, so it is walked again only when its free space changes."""
        try:
            mark = f"{stamp_of(path)} {free_bytes(path)}"
        except OSError:
            return Volume(path, {}, "", False)
        same = before and before.steady and before.mark == mark
        found = before.new if before and same else _scans_on(path)
        new = {key: file for key, file in found.items() if not self._memory.get(f"taken {key}")}
        return Volume(path, new, mark, before is not None and new.keys() <= before.new.keys())

    def take(self, volume_id: str, site: str) -> Job:
        for volume in self._volumes:
            if volume.id == volume_id and volume.new:
                return self._queue(volume, site, volume.path)
        raise NotFoundError("the card", "it is gone, or has no new scans", "Put it in again")

    def taken(self, keys: list[str]) -> None:
        for key in keys:
            self._memory.set(f"taken {key}", True)

    def _queue(self, volume: Volume, site: str, within: Path) -> Job:
        files = {key: str(path) for key, path in volume.new.items() if path.is_relative_to(within)}
        self._tried |= files.keys()
        options = {"volume": str(volume.path), "files": files}
        return self._jobs.add(site, IMPORT, volume.path.name, options=options)


def _scans_on(volume: Path) -> dict[str, Path]:
    found = {}
    for path in islice(files_under(volume, SYNC_FOLDER), MAX_FILES):
        with suppress(OSError):
            if ending_of(path) not in VENDOR_ENDINGS and is_meant_as_scan(path):
                status = path.stat()
                found[f"{path.relative_to(volume)} {status.st_size} {status.st_mtime:.0f}"] = path
    return found


def _to_json(volume: Volume) -> dict[str, Any]:
    size = sum(int(key.split()[-2]) for key in volume.new)
    return {"id": volume.id, "name": volume.path.name, "scans": len(volume.new), "bytes": size}


def copy_in(inbox: Path, volume: Path, scans: list[Path], folder: str, reserve: int) -> None:
    """Into a folder of their own, as cards repeat their names; the files of poses go first."""
    around = {parent for scan in scans for parent in scan.parents if parent.is_relative_to(volume)}
    beside = [path for parent in sorted(around) for path in files_under(parent, depth=0)]
    sidecars = [p for p in beside if ending_of(p) in SIDECAR_ENDINGS and not is_meant_as_scan(p)]
    for number, path in enumerate(files := [*sidecars, *scans]):
        report(f"Copying {path.name}", number / len(files))
        target = inbox / folder / path.relative_to(volume)
        if not (target.exists() and filecmp.cmp(path, target, shallow=False)):
            require_room(inbox, path.stat().st_size, reserve, path.name)
            _copy(path, target, inbox)


def _copy(path: Path, target: Path, inbox: Path) -> None:
    draft = inbox / f".{os.getpid()}{DRAFT_ENDING}"
    try:
        shutil.copyfile(path, draft)
        flush(draft)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    for folder in target.parents:
        if folder.is_relative_to(inbox):
            flush(folder)
