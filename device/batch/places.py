"""The blocks and viewpoints of a batch, dealt out to its tiles."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from ...core.errors import InputError
from ...core.space import Box, Raster
from ...drivers.geo.areas import read_blocks
from ...drivers.geo.features import Feature
from ...drivers.geo.places import MAX_VIEWPOINTS, read_viewpoints
from .orders import Job, Orders
from .plan import Share

RASTERS = "green-volume"


class Eyes(NamedTuple):
    ids: list[str]
    xyz: np.ndarray
    on_grid: bool = False


@dataclass(frozen=True)
class Places:
    blocks: Path | None = None
    views: Path | None = None
    spacing_m: float = 50.0
    """Of the grid of viewpoints, where none are given."""

    def read(
        self, shares: list[Share], crs: str | None, orders: Orders, warn: Callable[[str], None]
    ) -> tuple[list[Feature], Eyes]:
        blocks = read_blocks(self.blocks, crs, warn) if self.blocks else []
        if "greenness" not in orders.tasks:
            return blocks, Eyes([], np.empty((0, 3)))
        if self.views:
            return blocks, Eyes(*read_viewpoints(self.views, crs, warn))
        return blocks, self._grid(shares)

    def _grid(self, shares: list[Share]) -> Eyes:
        if (count := sum(s.land.area for s in shares) / self.spacing_m**2) > MAX_VIEWPOINTS:
            cause = f"that makes {count:,.0f} viewpoints, and the limit is {MAX_VIEWPOINTS:,}"
            raise InputError("--spacing", cause, "Choose a wider spacing")
        parts = []
        for share in shares:
            grid = Raster.covering(Box.plan(*share.land.bounds), self.spacing_m)
            parts.append(grid.centres()[share.holds(grid.centres())])
        xy = np.unique(np.vstack(parts), axis=0)
        ids = [f"{x:.10g}_{y:.10g}" for x, y in xy]
        return Eyes(ids, np.column_stack([xy, np.full(len(xy), np.nan)]), on_grid=True)


def jobs_for(
    shares: list[Share],
    orders: Orders,
    blocks: list[Feature],
    eyes: Eyes,
    work: Path,
    crs: str | None,
) -> dict[str, Job]:
    """An eye goes by its row, as users' ids may repeat."""
    outlines = shapely.STRtree([outline for _, outline in blocks])
    places = shapely.STRtree(np.asarray(shapely.points(eyes.xyz[:, :2])))
    jobs = {}
    for share in shares:
        touched = {row: blocks[row][1] for row in sorted(outlines.query(share.land).tolist())}
        rows = np.sort(places.query(share.land))
        rows = rows[share.holds(eyes.xyz[rows])]
        raster = work.parent / RASTERS / f"{share.tile.name}.tif"
        given = touched, [str(row) for row in rows], eyes.xyz[rows]
        jobs[share.tile.name] = Job(share, orders, work / "edges", raster, crs, *given)
    return jobs
