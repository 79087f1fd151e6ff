"""A site's settings."""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ...core.errors import InputError
from ...core.grid.lattice import MAX_VOXEL_M, MIN_VOXEL_M

MAX_RANGE_M, MAX_PLOT_RADIUS_M = 1000.0, 1500.0
MAP_SETTINGS = ("voxel_m", "max_range_m", "crs")
"""Every voxel depends on these, so they stay as they are while the site has scans."""


@dataclass(frozen=True)
class SiteSettings:
    voxel_m: float = 0.1
    max_range_m: float = 100.0
    crs: str | None = None
    plot: tuple[float, float, float] | None = None
    """Centre and radius."""
    area_wkt: str | None = None
    target_pct: float = 95.0
    """The share of the judged space that must be mapped before the crew can leave."""

    def __post_init__(self) -> None:
        _require("the voxel size", self.voxel_m, MIN_VOXEL_M, MAX_VOXEL_M, "m")
        _require("the maximum range", self.max_range_m, 1, MAX_RANGE_M, "m")
        _require("the coverage target", self.target_pct, 1, 100, "%")
        object.__setattr__(self, "voxel_m", round(self.voxel_m, 6))
        if not all(isinstance(text, str | None) for text in (self.crs, self.area_wkt)):
            raise InputError("the CRS and the area", "they must be text", "Correct them")
        if self.plot is not None:
            if not isinstance(self.plot, list | tuple) or len(self.plot) != 3:
                raise InputError("the plot", "it is not three numbers", "Give X, Y and a radius")
            for coordinate in self.plot[:2]:
                _require("the plot's centre", coordinate, -1e8, 1e8, "m")
            _require("the plot's radius", self.plot[2], 0.5, MAX_PLOT_RADIUS_M, "m")
            object.__setattr__(self, "plot", tuple(map(float, self.plot)))

    def changed(self, changes: dict[str, Any]) -> "SiteSettings":
        """A plot replaces an area, and an area a plot."""
        known = [field.name for field in fields(self)]
        if unknown := [name for name in changes if name not in known]:
            raise InputError(unknown[0], "no such site setting", f"Use {', '.join(known)}")
        if changes.get("plot") and changes.get("area_wkt"):
            raise InputError("the plot", "an area is given too", "Give one of the two")
        replaced = changes.get("plot") or changes.get("area_wkt")
        return replace(
            self, **{**({"plot": None, "area_wkt": None} if replaced else {}), **changes}
        )

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "plot": self.plot and list(self.plot)}


def _require(what: str, value: object, low: float, high: float, unit: str) -> None:
    if not (isinstance(value, int | float) and math.isfinite(value) and low <= value <= high):
        remedy = f"Choose from {low:g} to {high:g} {unit}"
        raise InputError(what, f"{value!r} is out of range", remedy)
