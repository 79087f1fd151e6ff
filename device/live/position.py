"""The receiver's latest word, and the mean of its fixes while it has stood still."""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

from ...drivers.gnss.clock import Clock, iso
from ...drivers.gnss.fix import HEIGHT_DATUM, Fix
from ...drivers.gnss.messages import Decoder

STALE_S = 5.0
MIN_FIXES = 3
STILL_M, STILL_ERRORS = 0.15, 3.0
METRES_A_DEGREE = 111_000


class Tripod(NamedTuple):
    origin: tuple[float, float, float]
    crs: str
    accuracy_m: float


class Position:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._decoder = clock, Decoder()
        self._latest: Fix | None = None
        self._mean: Fix | None = None
        self._weight, self._count = 0.0, 0

    def feed(self, data: bytes) -> None:
        for fix in self._decoder.feed(data, time.monotonic()):
            self._clock.take(fix)
            if fix.valid and fix.height_m is not None:
                self._average(fix)
            self._latest = fix

    @property
    def latest(self) -> Fix | None:
        fix = self._latest
        return fix if fix and time.monotonic() - fix.arrival_s < STALE_S else None

    def to_json(self) -> dict[str, Any]:
        fix, (unix_s, trusted) = self.latest or Fix(0.0), self._clock.now()
        keys = "latitude_deg", "longitude_deg", "height_m", "accuracy_m", "satellites"
        return {
            "connected": self.latest is not None,
            "fix": fix.quality,
            **{key: getattr(fix, key) for key in keys},
            "height_datum": HEIGHT_DATUM,
            "utc": iso(unix_s) if trusted else None,
            "time_trusted": trusted,
        }

    def tripod(self, site_crs: str | None, antenna_above_m: float) -> Tripod | None:
        from ...drivers.gnss.site import crs_for, project, usable

        mean, latest = self._mean, self.latest
        if not (mean and latest and latest.valid and usable(mean) and self._count >= MIN_FIXES):
            return None
        crs = crs_for(mean, site_crs)
        x, y, z = project(mean, crs)[0].tolist()
        origin = round(x, 3), round(y, 3), round(z - antenna_above_m, 3)
        return Tripod(origin, crs, mean.accuracy_m or 0.0)

    def _average(self, fix: Fix) -> None:
        """The accuracy stays that of the best fix, as errors last longer than a scan."""
        mean, error_m = self._mean, max(fix.accuracy_m or 0, 0.01)
        if mean is None or _apart_m(mean, fix) > STILL_M + STILL_ERRORS * error_m:
            self._mean, self._weight, self._count = fix, error_m**-2, 1
            return
        self._weight, self._count = self._weight + error_m**-2, self._count + 1
        share, keys = error_m**-2 / self._weight, ("latitude_deg", "longitude_deg", "height_m")
        place = {k: getattr(mean, k) + share * (getattr(fix, k) - getattr(mean, k)) for k in keys}
        self._mean = replace(fix, **place, accuracy_m=min(error_m, mean.accuracy_m or error_m))


def _apart_m(first: Any, second: Any) -> float:
    east = (first.longitude_deg - second.longitude_deg) * math.cos(math.radians(first.latitude_deg))
    return METRES_A_DEGREE * math.hypot(east, first.latitude_deg - second.latitude_deg)
