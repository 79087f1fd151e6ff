"""What a scan could have reached, had nothing been in the way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

UP = np.array([0.0, 0.0, 1.0])
VERSION = 1
# A moving scanner is tried from places this far apart, as a share of its reach.
LOOKOUT_SPACING = 0.05


def frame_about(axis: np.ndarray) -> np.ndarray:
    """Rows east, north and up of a frame whose up is `axis`, by the shortest turn."""
    x, y, z = axis if axis[2] >= 0 else -axis
    k = 1 / (1 + z)
    return np.array([[1 - k * x * x, -k * x * y, -x], [-k * x * y, 1 - k * y * y, -y], [x, y, z]])


def angles_deg(rays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Azimuth (0 to 360, clockwise from north) and elevation."""
    x, y, z = np.moveaxis(rays, -1, 0)
    return np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


def directions(azimuth_deg: np.ndarray, elevation_deg: np.ndarray) -> np.ndarray:
    """Unit vectors; the inverse of `angles_deg`."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    parts = np.sin(azimuth) * level, np.cos(azimuth) * level, np.sin(elevation)
    return np.stack(np.broadcast_arrays(*parts), -1)


def spaced(xyz: np.ndarray, spacing_m: float) -> np.ndarray:
    """Rows of a path that lie about `spacing_m` apart, with both of its ends."""
    rows, places = [0], xyz.tolist()
    for row, place in enumerate(places):
        if sum((a - b) ** 2 for a, b in zip(place, places[rows[-1]], strict=True)) >= spacing_m**2:
            rows.append(row)
    return np.unique([*rows, len(places) - 1])


@dataclass(frozen=True)
class FieldOfView:
    """A band of elevations and an arc of azimuths about `axis`, from each place of `track`."""

    track: np.ndarray
    """(n, 3): one row for a tripod; a row a metre or so for a moving scanner."""
    reach_m: float
    low_deg: float = -90.0
    high_deg: float = 90.0
    arc_start_deg: float = 0.0
    arc_deg: float = 360.0
    axis: np.ndarray = field(default_factory=UP.copy)
    track_time_s: np.ndarray | None = None
    """(n,), rising. None for a tripod, and for a moving scan without times."""

    @property
    def moving(self) -> bool:
        return len(self.track) > 1

    def sees(self, xyz: np.ndarray) -> np.ndarray:
        """Whether each point (..., 3) lies in the field of view."""
        xyz = np.asarray(xyz, float)
        points = xyz.reshape(-1, 3)
        seen, waiting = np.zeros(len(points), bool), np.arange(len(points))
        for origin in self._lookouts(points):
            inside = self._holds(points[waiting] - origin)
            seen[waiting[inside]] = True
            waiting = waiting[~inside]
        return seen.reshape(xyz.shape[:-1])

    def _lookouts(self, points: np.ndarray) -> np.ndarray:
        """The places within reach of the points' bounds."""
        if not (self.moving and len(points)):
            return self.track[:1]
        nearest = self.track.clip(points.min(axis=0), points.max(axis=0))
        near = self.track[np.linalg.norm(self.track - nearest, axis=1) <= self.reach_m]
        return near[spaced(near, LOOKOUT_SPACING * self.reach_m)] if len(near) else near

    def _holds(self, rays: np.ndarray) -> np.ndarray:
        range_m, height_m = np.sqrt(np.einsum("ij,ij->i", rays, rays)), rays @ self.axis
        low, high = np.sin(np.radians([self.low_deg, self.high_deg]))
        inside = (range_m <= self.reach_m) & (height_m >= low * range_m)
        inside &= height_m <= high * range_m
        if self.arc_deg < 360:
            azimuth_deg, _ = angles_deg(rays @ frame_about(self.axis).T)
            inside &= (azimuth_deg - self.arc_start_deg) % 360 <= self.arc_deg
        return inside

    def to_json(self) -> dict[str, Any]:
        times = self.track_time_s
        return {
            "version": VERSION,
            "track": self.track.round(4).tolist(),
            "track_time_s": None if times is None else times.round(3).tolist(),
            "reach_m": round(self.reach_m, 3),
            "elevation_deg": [round(self.low_deg, 3), round(self.high_deg, 3)],
            "arc_deg": [round(self.arc_start_deg, 3), round(self.arc_deg, 3)],
            "axis": self.axis.round(7).tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "FieldOfView":
        times = stored["track_time_s"]
        return cls(
            np.array(stored["track"], float).reshape(-1, 3),
            stored["reach_m"],
            *stored["elevation_deg"],
            *stored["arc_deg"],
            axis=np.array(stored["axis"], float),
            track_time_s=None if times is None else np.array(times, float),
        )
