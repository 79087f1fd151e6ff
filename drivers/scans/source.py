"""What a user says about a scan file, and the settled recipe for reading it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Xyz = tuple[float, float, float]


@dataclass(frozen=True)
class ScanOptions:
    """How the files of one ingest are placed and read."""

    origin: Xyz | None = None
    positions: Path | None = None
    trajectory: Path | None = None
    points_only: bool = False
    odometry: bool = False
    align: bool = False
    rebuild_empty_beams: bool = True
    units: str | None = None
    """Overrides the file: "m", "ft", "us-ft", "cm" or "mm", or "PLAN,HEIGHT"."""
    crs: str | None = None
    """The file's CRS, overriding its own; "none" to ignore that."""
    columns: str | None = None
    """The columns of a text cloud in order, such as "-,x,y,z,time"."""
    trajectory_columns: str | None = None
    time_offset_s: float | None = None
    """Added to the trajectory's times."""
    frame: str | None = None
    """Whether the points are in the "scanner" frame or already placed in the "world"."""
    mounting_deg: Xyz | None = None
    """For captures: the scanner's roll, pitch and yaw on the vehicle."""
    lever_arm_m: Xyz | None = None
    vehicle_m: tuple[float, ...] | None = None
    """The low and the high corner of the box whose returns are the vehicle's own."""
    site_crs: str | None = None
    """Filled in by planning, for the formats that place their own beams."""


@dataclass(frozen=True)
class ScanSource:
    """One scan, with all that it takes to read the same beams again on any box.

    A site keeps `path` and each sidecar under its hash (with its ending in lower case) and logs
    the rest, so nothing may depend on a file's name or on its neighbours.
    """

    path: Path
    name: str
    part: int = 0
    """Which scan of a file that holds several."""
    crs: str | None = None
    """The CRS of the beams as they are read, where known: an EPSG code or WKT."""
    point_count: int | None = None
    """For progress only."""
    recipe: dict[str, Any] = field(default_factory=dict)
    """JSON values: the format, pose, units and whatever else was settled. Part of the format."""
    sidecars: dict[str, Path] = field(default_factory=dict)
    """Other files that reading needs, by role, such as "trajectory"."""
