"""Coverage and the green space ratio at stations along a run."""

import math

import numpy as np

from ...core.errors import InputError
from ..site.site import Site
from .progress import Progress

BEHIND_M = 30.0  # by then the map around a station has stopped changing much
LIVE_BATCH, FINAL_BATCH = 4, 12


def measure(site: Site, progress: Progress, final: bool) -> bool:
    """Give the next few stations their figures. False if none is ready."""
    limit_m = math.inf if final else progress.distance_m - BEHIND_M
    ready = [each for each in progress.along[progress.measured :] if each["distance_m"] <= limit_m]
    stations = ready[: FINAL_BATCH if final else LIVE_BATCH]
    if len(stations) < (1 if final else LIVE_BATCH):
        return False
    from ..answers.sight.drive import gsr_at

    progress.measured += len(stations)
    try:
        figures = gsr_at(site, np.array([[each["x"], each["y"]] for each in stations]))
    except InputError:  # its scans have been removed
        return True
    for station, gsr_pct, unmapped_pct in zip(stations, *figures, strict=True):
        if np.isfinite(gsr_pct):
            station["gsr_pct"] = round(float(gsr_pct), 1)
            station["mapped_pct"] = round(100 - float(unmapped_pct), 1)
    return True
