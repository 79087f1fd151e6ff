"""Coverage and the green space ratio at stations along a run, in whatever time is spare."""

import math
import time

import numpy as np

from ...core.errors import InputError
from ..answers.sight.drive import BATCH_PLACES, gsr_at
from ..site.site import Site
from .progress import Point, Progress
from .runs import ALONG, MAPPED, Run

BEHIND_M = 30.0  # by then the map around a station has stopped changing much
POLL_S = 0.5
MAX_REST_S = 30.0


def measure_along(run: Run, site: Site) -> None:
    """Until the run is mapped and each of its stations has its figures."""
    done, rest_until_s = run.read(ALONG).get("stations", []), 0.0
    while True:
        progress = Progress.from_json(run.read(MAPPED))
        limit_m = math.inf if progress.finished else progress.distance_m - BEHIND_M
        ready = [each for each in progress.stations[len(done) :] if each["distance_m"] <= limit_m]
        started_s = time.monotonic()
        if ready and (
            progress.finished or (len(ready) >= BATCH_PLACES and started_s > rest_until_s)
        ):
            done += _measured(site, ready[:BATCH_PLACES])
            run.write(ALONG, {"stations": done})
            rest_until_s = time.monotonic() + min(time.monotonic() - started_s, MAX_REST_S)
        elif progress.finished:
            return
        else:
            time.sleep(POLL_S)


def _measured(site: Site, stations: list[Point]) -> list[Point]:
    try:
        figures = gsr_at(site, np.array([[each["x"], each["y"]] for each in stations]))
    except InputError:  # its scans have been removed
        figures = np.full((2, len(stations)), np.nan)
    return [
        {**station, "gsr_pct": _rounded(gsr_pct), "mapped_pct": _rounded(100 - unmapped_pct)}
        for station, gsr_pct, unmapped_pct in zip(stations, *figures, strict=True)
    ]


def _rounded(value: float) -> float | None:
    return round(float(value), 1) if math.isfinite(value) else None
