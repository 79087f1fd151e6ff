"""The limits of a scan, gathered chunk by chunk: where it stood, which way and how far it saw."""

import math

import numpy as np

from ..beams import Beams
from ..kernel import kernel, plain
from .view import FieldOfView, angles_deg, spaced

SECTORS = 720
TRACK_STEP_S = 0.1
TRACK_SPACING_M = 1.0
# Narrower openings between returns are taken for open country, not for the end of the sweep.
MIN_BLIND_ARC_DEG = 5.0
# A scanner stands still if its beams start this close together.
STILL_M = 0.06


def columns(beams: Beams) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ends, origins and returned as kernels take them. One row of the last two serves all."""
    assert beams.origins is not None
    returned = np.ones(1, bool) if beams.returned is None else beams.returned
    return plain(beams.ends), plain(beams.origins.reshape(-1, 3)), plain(returned, bool)


def first_returns(beams: Beams) -> np.ndarray:
    """Which beams stand for their pulse. One row serves all."""
    return np.ones(1, bool) if beams.return_number is None else beams.return_number <= 1


@kernel
def widen(
    ends: np.ndarray,
    origins: np.ndarray,
    returned: np.ndarray,
    limits: np.ndarray,
    sectors: np.ndarray,
) -> None:
    """Update the lowest and highest sine of elevation, the farthest return and the sectors used.

    Sectors are equal steps along a diamond, which spares an arctangent for each beam.
    """
    low, high, farthest_m = limits[0], limits[1], limits[2]
    for i in range(len(ends)):
        o = min(i, len(origins) - 1)
        x, y, z = ends[i, 0] - origins[o, 0], ends[i, 1] - origins[o, 1], ends[i, 2] - origins[o, 2]
        range_m = math.sqrt(x * x + y * y + z * z)
        low, high = min(low, z / range_m), max(high, z / range_m)
        if returned[min(i, len(returned) - 1)]:
            farthest_m = max(farthest_m, range_m)
        quarters = 1 - y / (abs(x) + abs(y) + 1e-12)
        if x < 0:
            quarters = 4 - quarters
        sectors[min(int(quarters * (SECTORS / 4)), SECTORS - 1)] = True
    limits[0], limits[1], limits[2] = low, high, farthest_m


@kernel
def _enclose(xyz: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    for axis in range(3):
        least, most = low[axis], high[axis]
        for i in range(len(xyz)):
            least, most = min(least, xyz[i, axis]), max(most, xyz[i, axis])
        low[axis], high[axis] = least, most


def swept_arc(starts_deg: np.ndarray, ends_deg: np.ndarray) -> tuple[float, float]:
    """The start and width of the arc that holds all of these sorted intervals of azimuth."""
    openings_deg = np.append(starts_deg[1:], starts_deg[0] + 360) - ends_deg
    widest = int(openings_deg.argmax())
    if openings_deg[widest] < max(MIN_BLIND_ARC_DEG, 3 * np.median(openings_deg)):
        return 0.0, 360.0
    return float(starts_deg[(widest + 1) % len(starts_deg)]), float(360 - openings_deg[widest])


def _sector_edges_deg() -> np.ndarray:
    quarters = np.arange(SECTORS) * 4 / SECTORS
    y = np.abs(quarters - 2) - 1
    x = np.where(quarters <= 2, 1, -1) * (1 - np.abs(y))
    return np.append(angles_deg(np.column_stack([x, y, 0 * x]))[0], 360)


class Extent:
    """Only minima, maxima and unions, so the order of the beams does not matter."""

    def __init__(self) -> None:
        self._limits = np.array([1.0, -1.0, 0.0])
        self._sectors = np.zeros(SECTORS, bool)
        self._places = np.empty((0, 4))  # x, y, z and time, which is NaN where unknown
        self._low, self._high = np.full(3, np.inf), np.full(3, -np.inf)

    def add(self, beams: Beams) -> None:
        ends, origins, returned = columns(beams)
        widen(ends, origins, returned, self._limits, self._sectors)
        _enclose(origins, self._low, self._high)
        self._places = _thinned(np.vstack([self._places, _places(origins, beams.time_s)]))

    @property
    def farthest_m(self) -> float:
        return float(self._limits[2])

    @property
    def station(self) -> np.ndarray | None:
        """Where the scanner stood, if it stood still."""
        still = len(self._places) and (self._high - self._low).max() <= STILL_M
        return (self._low + self._high) / 2 if still else None

    def view(self, max_range_m: float) -> FieldOfView:
        if not len(self._places):
            return FieldOfView(np.empty((0, 3)), 0.0)
        reach_m = min(self.farthest_m, max_range_m)
        low_deg, high_deg = np.degrees(np.arcsin(self._limits[:2].clip(-1, 1))).tolist()
        if self.station is not None:
            edges_deg, used = _sector_edges_deg(), np.flatnonzero(self._sectors)
            arc = swept_arc(edges_deg[used], edges_deg[used + 1])
            return FieldOfView(self.station[None], reach_m, low_deg, high_deg, *arc)
        places = self._places[spaced(self._places[:, :3], TRACK_SPACING_M)]
        time_s = places[:, 3] if np.isfinite(places[:, 3]).all() else None
        return FieldOfView(places[:, :3], reach_m, low_deg, high_deg, track_time_s=time_s)


def _places(origins: np.ndarray, time_s: np.ndarray | None) -> np.ndarray:
    """A few rows of a chunk, among them all that `_thinned` would keep."""
    if len(origins) == 1 and (time_s is None or len(time_s) > 1):
        return np.append(origins[0], np.nan)[None]
    if time_s is None:
        moved = np.append(True, (origins[1:] != origins[:-1]).any(axis=1))
        return np.column_stack([origins[moved], np.full(moved.sum(), np.nan)])
    step = np.floor(time_s * (1 / TRACK_STEP_S))
    opens = np.append(True, (step[1:] != step[:-1]) | (time_s[1:] < time_s[:-1]))
    opens[time_s.argmax()] = True
    return np.column_stack([origins[opens], time_s[opens]])


def _thinned(places: np.ndarray) -> np.ndarray:
    """The first place of each step in time and the very last; without times, of each metre."""
    timed = np.isfinite(places[:, 3])
    kept = []
    if timed.any():
        rows = places[timed]
        rows = rows[np.argsort(rows[:, 3])]
        first = np.unique(np.floor(rows[:, 3] * (1 / TRACK_STEP_S)), return_index=True)[1]
        kept.append(rows[np.union1d(first, [len(rows) - 1])])
    if not timed.all():
        rows = places[~timed]
        rows = rows[np.lexsort(rows.T[2::-1])]
        first = np.unique(np.floor(rows[:, :3] / TRACK_SPACING_M), axis=0, return_index=True)[1]
        kept.append(rows[np.union1d(first, [len(rows) - 1])])
    return np.vstack(kept)
