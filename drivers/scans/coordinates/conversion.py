"""A settled change of units and CRS."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.beams import Beams
from ..recipe import mapping, numbers, unreadable


@dataclass(frozen=True)
class Conversion:
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)
    source_crs: str | None = None
    """What the scaled coordinates are in, if they must then be reprojected."""
    target_crs: str | None = None

    def __bool__(self) -> bool:
        return self != Conversion()

    def points(self, points: np.ndarray) -> np.ndarray:
        scaled = points * self.scale
        if self.source_crs is None or self.target_crs is None:
            return scaled
        from ...geo.crs import reproject

        return reproject(scaled, self.source_crs, self.target_crs)

    def beams(self, beams: Beams) -> Beams:
        origins = None if beams.origins is None else self.points(beams.origins)
        return replace(beams, ends=self.points(beams.ends), origins=origins)

    def to_json(self) -> dict[str, Any]:
        systems = [self.source_crs, self.target_crs] if self.source_crs else None
        return {"scale": list(self.scale), "crs": systems}

    @classmethod
    def from_json(cls, stored: Any, name: str) -> "Conversion":
        x, y, z = numbers(mapping(stored, name).get("scale"), (3,), name).tolist()
        match stored.get("crs"):
            case None:
                return cls((x, y, z))
            case [str(source), str(target)]:
                return cls((x, y, z), source, target)
        raise unreadable(name)
