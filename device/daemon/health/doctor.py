"""Checking a box, and saying how to mend what is wrong with it."""

import importlib.util
import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ....core.errors import InputError
from ...data import free_bytes, site_names
from ...site.site import Site
from ...sync.copies import unsafe_scans
from ...sync.places import Address, reached
from ..intake.files import files_under
from ..intake.inbox import ASIDE
from ..settings import BoxSettings
from .sensors import clock_is_set, clock_warning, disk_warning, heat_warning, temperature_c

MIN_MEMORY_GB, MIN_SQLITE = 3.0, (3, 35)
EXTRAS = {"e57": "pye57", "align": "open3d", "office": "rasterio"}
SHARED_FILE_SYSTEMS = ("nfs", "nfs4", "cifs", "smb3", "fuse.sshfs")
PACKAGE = Path(__file__).parents[3]


class Check(NamedTuple):
    name: str
    state: Literal["ok", "warning", "failed"]
    found: str
    remedy: str | None = None


def examine(data: Path | None, settings: BoxSettings) -> Iterator[Check]:
    yield from (_sqlite(), _memory(), _kernels(), _extras(), _clock(), _heat(settings))
    yield from _supply()
    if data is not None:
        yield (folder := _folder(data))
        if folder.state != "failed":
            yield _disk(data, settings)
            yield from (_site(data / name) for name in site_names(data))
    if settings.gnss.port:
        yield _receiver(settings.gnss.port)
    if settings.sync.office:
        yield _office(Address(settings.sync.office, settings.sync.code, settings.sync.certificate))


def verdict(checks: list[Check]) -> dict[str, Any]:
    ok = all(check.state != "failed" for check in checks)
    return {"ok": ok, "checks": [check._asdict() for check in checks]}


def failed(name: str, error: InputError) -> Check:
    return Check(name, "failed", f"{error.subject}: {error.cause}", error.remedy)


def _unless(bad: object, name: str, found: str, remedy: str) -> Check:
    return Check(name, "warning", found, remedy) if bad else Check(name, "ok", found)


def _sqlite() -> Check:
    if sqlite3.sqlite_version_info < MIN_SQLITE:
        return Check("sqlite", "failed", sqlite3.sqlite_version, "Use a system with SQLite 3.35")
    return Check("sqlite", "ok", sqlite3.sqlite_version)


def _memory() -> Check:
    total_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    found = f"{total_gb:.1f} GB, {len(os.sched_getaffinity(0))} cores"
    return _unless(total_gb < MIN_MEMORY_GB, "memory", found, "Use 4 GB, or voxels of 0.2 m")


def _kernels() -> Check:
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or PACKAGE / "core")
    compiled = next(cache.rglob("walk.*.nbi"), None)
    found = "compiled" if compiled else "not compiled yet, so the first scan will be slow"
    return _unless(not compiled, "kernels", found, "Run: leafsight doctor --compile")


def _extras() -> Check:
    lacking = [extra for extra, module in EXTRAS.items() if not importlib.util.find_spec(module)]
    found = f"not installed: {', '.join(lacking)}" if lacking else "all installed"
    return _unless(
        lacking, "extras", found, f"If you need them: pip install '.[{','.join(lacking)}]'"
    )


def _clock() -> Check:
    warning = clock_warning(time.time(), clock_is_set(), None)
    found = warning or time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime())
    return _unless(warning, "clock", found, "Connect a GNSS receiver or a network")


def _heat(settings: BoxSettings) -> Check:
    now_c = temperature_c(settings.health)
    found = "no thermometer" if now_c is None else f"{now_c:.0f} °C"
    return _unless(heat_warning(settings.health), "temperature", found, "Give it shade or a fan")


def _supply() -> Iterator[Check]:
    """A Raspberry Pi says when its voltage is too low."""
    for alarm in Path("/sys/class/hwmon").glob("*/in0_lcrit_alarm"):
        low = alarm.read_text().strip() == "1"
        yield _unless(low, "power", "too weak" if low else "enough", "Use a stronger supply")


def _folder(data: Path) -> Check:
    try:
        with tempfile.TemporaryFile(dir=data) as file:
            os.fsync(file.fileno())
    except OSError as error:
        remedy = "Make the folder, and give it to the user that runs Leafsight"
        return Check("data folder", "failed", f"{data}: {error.strerror}", remedy)
    mounts = [line.split()[1:3] for line in Path("/proc/mounts").read_text().splitlines()]
    above = [mount for mount in mounts if data.resolve().is_relative_to(mount[0])]
    kind = max(reversed(above), key=lambda mount: len(mount[0]), default=("", "unknown"))[1]
    remedy = "Keep sites on a disk of this machine, and sync them to other places"
    return _unless(
        kind in (*SHARED_FILE_SYSTEMS, "tmpfs"), "data folder", f"{data}, on {kind}", remedy
    )


def _disk(data: Path, settings: BoxSettings) -> Check:
    free, remedy = free_bytes(data), "Sync, then free space on the page"
    if free <= settings.reserve_bytes:
        return Check("disk", "failed", f"full: {free / 1e6:,.0f} MB free", remedy)
    return _unless(
        disk_warning(data, settings.health), "disk", f"{free / 1e9:,.1f} GB free", remedy
    )


def _site(folder: Path) -> Check:
    try:
        with Site.open(folder) as site:
            if (sign := site.store.value("pragma quick_check(1)")) != "ok":
                raise site.store.damaged(sign.splitlines()[-1])
            found = f"{site.status()['scans']} scans, {len(unsafe_scans(site))} only here"
    except InputError as error:
        return failed(f"site {folder.name}", error)
    aside = folder / "inbox" / ASIDE
    count = sum(path.suffix == ".reason" for path in files_under(aside))
    found += f", {count} set aside" * bool(count)
    return _unless(count, f"site {folder.name}", found, f"Read the .reason files in {aside}")


def _receiver(port: str) -> Check:
    if not Path(port).exists():
        return Check("gnss", "failed", f"there is no {port}", "Plug it in, or correct gnss.port")
    if not os.access(port, os.R_OK | os.W_OK):
        return Check("gnss", "failed", f"{port} is barred", "Add this user to the group dialout")
    return Check("gnss", "ok", f"{port} is there")


def _office(address: Address) -> Check:
    try:
        with reached(address) as office:
            return Check("office", "ok", f"{office.label} has {len(office.sites())} sites")
    except InputError as error:
        return failed("office", error)._replace(state="warning")
