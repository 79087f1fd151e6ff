"""Returns and path summed over a full grid of cells, for AMAPVox."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...core.beams import GROUND
from ...core.errors import InputError
from ...core.grid.coarse import add_by_cell, dense_path
from ...core.grid.lattice import PAGE, PATH_STEPS, Lattice
from ...core.grid.packing import Packed, unpack
from ...core.space import Box, Raster
from ...drivers.exports.vox import Slab, write_vox
from ..answers.area import site_area
from ..answers.classes import VoxelClasses
from ..answers.terrain import mapped_bounds, terrain
from ..site.site import Site
from .request import Request, Written

USUAL_CELLS, MAX_CELLS = 1_000_000, 100_000_000
SLAB_CELLS = 1_000_000


@dataclass(frozen=True)
class _Grid:
    """Cells of `side` voxels, on a lattice of their own size."""

    first: np.ndarray
    shape: np.ndarray
    side: int
    voxel_m: float

    @classmethod
    def covering(cls, box: Box, side: int, lattice: Lattice) -> "_Grid":
        first, last = (lattice.index(corner) // side for corner in (box.low, box.high))
        return cls(first, last - first + 1, side, lattice.voxel_m)

    @property
    def cell_m(self) -> float:
        return round(self.side * self.voxel_m, 6)

    @property
    def size(self) -> float:
        return float(self.shape.prod(dtype=float))

    @property
    def box(self) -> Box:
        return Box(self.first * self.cell_m, (self.first + self.shape) * self.cell_m)

    def slabs(self) -> Iterator["_Grid"]:
        step = max(1, SLAB_CELLS // int(self.shape[1:].prod()))
        step = min(step, max(1, 4 * PAGE // self.side))
        for i in range(0, self.shape[0], step):
            shape = np.array([min(step, self.shape[0] - i), *self.shape[1:]])
            yield _Grid(self.first + [i, 0, 0], shape, self.side, self.voxel_m)


def export_density(site: Site, request: Request) -> Written:
    grid, classes = _grid(site, request.cell_m), VoxelClasses(site)
    ground = terrain(site, grid.box)

    def slabs() -> Iterator[Slab]:
        for part in grid.slabs():
            request.progress("Writing voxels", (part.first - grid.first)[0] / grid.shape[0])
            yield Slab(
                _heights_m(part, ground), *_returns(site, part, classes), _path_m(site, part)
            )

    write_vox(request.out, grid.box.low, grid.shape, grid.cell_m, slabs(), site.settings.crs)
    return {"cell_m": grid.cell_m, "shape": grid.shape.tolist()}


def _grid(site: Site, cell_m: float | None) -> _Grid:
    lattice, box = site.lattice, Box.plan(*site_area(site)[1].bounds).clipped(mapped_bounds(site))
    if cell_m is None:
        sides = (digit * 10**power for power in count() for digit in (1, 2, 5))
        grids = (_Grid.covering(box, side, lattice) for side in sides)
        return next(grid for grid in grids if grid.size <= USUAL_CELLS)
    side = round(cell_m / lattice.voxel_m)
    if not np.isclose(side * lattice.voxel_m, cell_m):
        cause = f"{cell_m:g} m is no whole number of the site's {lattice.voxel_m:g} m voxels"
        raise InputError("--cell", cause, f"Try {max(side, 1) * lattice.voxel_m:g}")
    if (grid := _Grid.covering(box, side, lattice)).size > MAX_CELLS:
        cause = f"that makes {grid.size:,.0f} rows, and the limit is {MAX_CELLS:,}"
        raise InputError("--cell", cause, "Choose larger cells, or give the site a smaller plot")
    return grid


def _heights_m(grid: _Grid, ground: Raster) -> np.ndarray:
    west, south = grid.box.low[:2]
    columns = Raster(np.empty(grid.shape[:2]), west, south, grid.cell_m).centres()
    z = (grid.first[2] + np.arange(grid.shape[2]) + 0.5) * grid.cell_m
    return z - ground.at(columns)[..., None]


def _returns(site: Site, grid: _Grid, classes: VoxelClasses) -> tuple[np.ndarray, np.ndarray]:
    """All points; and the pulses that were traced and stopped above the ground."""
    returns = site.map.returns(grid.box.grown(grid.voxel_m))
    cells = returns.index // grid.side - grid.first
    inside = np.all((cells >= 0) & (cells < grid.shape), axis=1)
    returns, cells = returns[inside], np.ravel_multi_index(tuple(cells[inside].T), grid.shape)
    pulses = returns.pulses * ((classes.at(returns.index) != GROUND) & (returns.path_m > 0))
    sums = (np.bincount(cells, values, int(grid.size)) for values in (returns.points, pulses))
    return next(sums).reshape(grid.shape), next(sums).reshape(grid.shape)


def _path_m(site: Site, grid: _Grid) -> np.ndarray:
    sums, site_map = np.zeros(grid.shape), site.map
    with site.store.transaction(write=False), site_map.checked():
        for key in site_map.page_keys(grid.box.grown(-grid.voxel_m / 2)):
            path = dense_path(unpack(Packed(*site.pages.frames(key) or ())))
            add_by_cell(path, np.array(key) * PAGE - grid.first * grid.side, grid.side, sums)
    return sums * grid.voxel_m / PATH_STEPS
