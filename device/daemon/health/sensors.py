"""The disk, the temperature and the clock. Each check gives a warning, or None."""

import ctypes
import os
import time
from contextlib import suppress
from pathlib import Path

from ...data import free_bytes
from ...site.log import EARLIEST_TRUE_TIME_S
from ..settings import HealthSettings

SPARE_BYTES = 4 << 20
CLOCK_SLACK_S, TIME_ERROR = 5.0, 5
BOARD, SYNCHRONISED = Path("/proc/device-tree/model"), Path("/run/systemd/timesync/synchronized")


def disk_warning(data: Path, limits: HealthSettings) -> str | None:
    free_mb = free_bytes(data) / 1e6
    if free_mb <= max(limits.reserve_mb, 1):
        return "The disk is full. Scans wait until there is room: sync, then free some space."
    if free_mb < limits.warn_free_mb:
        return f"Under {limits.warn_free_mb:,.0f} MB are free. Sync, then free some space."
    return None


def keep_spare(folder: Path) -> None:
    """Hold a little room back, so that the box can still start on a disk that others filled."""
    spare, free = folder / "spare", free_bytes(folder)
    with suppress(OSError):
        if free < SPARE_BYTES // 8:
            spare.unlink()
        elif free > 4 * SPARE_BYTES and not (spare.exists() and spare.stat().st_size):
            with spare.open("wb") as file:
                os.posix_fallocate(file.fileno(), 0, SPARE_BYTES)


def temperature_c(limits: HealthSettings) -> float | None:
    found = []
    for path in limits.thermometers.glob("thermal_zone*/temp"):
        with suppress(OSError, ValueError):
            found.append(int(path.read_text()) / 1000)
    return max(found, default=None)


def heat_warning(limits: HealthSettings, was_hot: bool = False) -> str | None:
    """It stays until the box has cooled by three degrees, so that it does not flicker."""
    now_c = temperature_c(limits)
    if now_c is None or now_c < limits.warn_temperature_c - 3 * was_hot:
        return None
    return f"The box has passed {limits.warn_temperature_c:g} °C and will slow down. Shade it."


def clock_warning(now_s: float, trusted: bool, latest_s: float | None) -> str | None:
    """`latest_s` is the latest time that the box has ever seen."""
    harmless = "Times may be wrong; the order of scans and sync do not depend on them."
    if latest_s and now_s < latest_s - CLOCK_SLACK_S:
        return f"The clock has gone back. {harmless}"
    return None if trusted else f"The clock has not been set. {harmless}"


def clock_is_set() -> bool:
    """A laptop's own clock is believed. A board, which wakes at the time it slept, must be told."""
    return time.time() >= EARLIEST_TRUE_TIME_S and (not BOARD.exists() or _is_synchronised())


def _is_synchronised() -> bool:
    state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))  # all zero: only asks
    return SYNCHRONISED.exists() or 0 <= state < TIME_ERROR
