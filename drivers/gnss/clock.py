"""The board's time. It has no clock of its own, so time is trusted only once GNSS has given it."""

import datetime as dt
import time
from collections.abc import Callable

from .fix import Fix

# Old receivers report dates 1,024 weeks ago. No true date is earlier than this program.
EARLIEST_S = dt.datetime(2026, 1, 1, tzinfo=dt.UTC).timestamp()
AGREEING_FIXES, AGREEMENT_S = 3, 1.5


def iso(unix_s: float) -> str:
    return dt.datetime.fromtimestamp(unix_s, dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Clock:
    """Takes fixes whose `arrival_s` is by `time.monotonic`."""

    def __init__(self, on_trust: Callable[[float], None] | None = None) -> None:
        self._on_trust = on_trust
        self._offset_s: float | None = None
        self._candidate_s, self._agreeing = 0.0, 0
        self.refused_s: float | None = None
        """The receiver's time, while it is an impossible one."""

    def take(self, fix: Fix) -> None:
        if not fix.valid or fix.utc_s is None:
            return
        self.refused_s = fix.utc_s if fix.utc_s < EARLIEST_S else None
        if self.refused_s is not None:
            return
        offset_s = fix.utc_s - fix.arrival_s
        agrees = abs(offset_s - self._candidate_s) < AGREEMENT_S
        self._candidate_s, self._agreeing = offset_s, self._agreeing + 1 if agrees else 1
        if self._agreeing >= AGREEING_FIXES:
            self._offset_s = offset_s
        if self._agreeing == AGREEING_FIXES and self._on_trust:
            self._on_trust(self.now()[0])

    def now(self) -> tuple[float, bool]:
        """Unix time, and whether it is from GNSS rather than the system's guess."""
        offset_s = self._offset_s
        return (time.time(), False) if offset_s is None else (time.monotonic() + offset_s, True)
