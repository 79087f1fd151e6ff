"""What a batch is asked to do with each tile."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...core.biomass.radius import CrownRadius
from ...drivers.scans.source import ScanOptions
from .ledger import fingerprint
from .plan import Share

TASKS = ("trees", "biomass", "green-volume", "greenness")
BUFFER_M = 40.0
"""A crown's 30 m, and the context by which the points out there are classified."""
CONTEXT_M = 8.0


@dataclass(frozen=True)
class Orders:
    tasks: tuple[str, ...]
    reading: ScanOptions
    voxel_m: float = 0.1
    method: str = "auto"
    radius: CrownRadius | None = None
    leaf_off: bool = False
    range_m: float = 100.0

    @property
    def trees(self) -> bool:
        return "trees" in self.tasks or "biomass" in self.tasks

    @property
    def buffer_m(self) -> float:
        return max(BUFFER_M, self.range_m + CONTEXT_M) if "greenness" in self.tasks else BUFFER_M


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one tile."""

    share: Share
    orders: Orders
    edges: Path
    raster: Path
    crs: str | None
    blocks: dict[int, BaseGeometry] = field(default_factory=dict)
    """Those that touch the tile's land, by their row in the user's file."""
    eye_ids: list[str] = field(default_factory=list)
    eyes: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def inputs(self) -> str:
        stamps = [tile.stamp for tile in (self.share.tile, *self.share.neighbours)]
        blocks = {row: outline.wkb for row, outline in self.blocks.items()}
        places = self.share.land.wkb, blocks, self.eye_ids, self.eyes.tobytes()
        return fingerprint(stamps, self.orders, self.crs, places)
