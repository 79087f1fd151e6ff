"""A wood on a slope, whose ground and trees are known exactly."""

from collections.abc import Callable

import numpy as np

from ...core.space import Box
from ...core.threads import in_threads
from .plants import Tree, random_tree, shrub_shapes, tree_shapes
from .rays import CELL_M, cast, shapes_by_cell

CRS = "EPSG:32632"
CENTRE = (500_000.0, 5_400_000.0, 300.0)
TRIPOD_M = 1.5
TREE_SPACING_M = 4.2
SHRUBS_PER_TREE = 1.3
CLEARING_M = 12.0  # bare ground around the plants
RAYS_A_TASK = 65_536

Allowed = Callable[[np.ndarray], np.ndarray]


class Woodland:
    """Plants within `half_size_m` (east, north) of `centre`, wherever `allowed(offsets)` holds."""

    def __init__(
        self,
        half_size_m: tuple[float, float],
        allowed: Allowed,
        seed: int = 0,
        centre: tuple[float, float, float] = CENTRE,
    ) -> None:
        rng = np.random.default_rng(seed)
        self.centre = np.array(centre)
        half_cells = np.ceil((np.array(half_size_m) + CLEARING_M) / CELL_M).astype(int)
        self._corner = self.centre - np.append(half_cells * CELL_M, 0)
        east, north = np.meshgrid(
            *(np.arange(-n, n + 1) * CELL_M for n in half_cells), indexing="ij"
        )
        self._heights = _relief_m(east, north)

        tree_feet, shrub_feet = _planting(half_size_m, allowed, rng)
        self.trees: list[Tree] = [random_tree(foot, rng) for foot in self._grounded(tree_feet)]
        self.shrubs = self._grounded(shrub_feet)
        plants = [tree_shapes(tree, rng) for tree in self.trees]
        plants += [shrub_shapes(foot, rng) for foot in self.shrubs]
        self._shapes = self._local([shape for plant in plants for shape in plant])
        self._by_cell = shapes_by_cell(self._shapes, (2 * half_cells[0], 2 * half_cells[1]))

    def ground_z(self, xy: np.ndarray) -> np.ndarray:
        """The ground's height under points (..., 2 or more)."""
        steps = (np.asarray(xy, float)[..., :2] - self._corner[:2]) / CELL_M
        cells = np.floor(steps).astype(int).clip(0, np.subtract(self._heights.shape, 2))
        (i, j), (u, v) = np.moveaxis(cells, -1, 0), np.moveaxis(steps - cells, -1, 0)
        south = (1 - u) * self._heights[i, j] + u * self._heights[i + 1, j]
        north = (1 - u) * self._heights[i, j + 1] + u * self._heights[i + 1, j + 1]
        return self._corner[2] + (1 - v) * south + v * north

    def station(self, x: float, y: float, height_m: float = TRIPOD_M) -> np.ndarray:
        """The scanner's position on a tripod at x, y, or the nearest spot clear of plants."""
        steps = np.arange(400)
        spiral = 0.25 * np.sqrt(steps) * np.array([np.cos(2.4 * steps), np.sin(2.4 * steps)])
        spots = spiral.T + [x, y]
        feet = np.array([*([tree.x, tree.y] for tree in self.trees), *self.shrubs[:, :2]])
        room_m = np.linalg.norm(spots[:, None] - feet.reshape(-1, 2), axis=2).min(1, initial=9)
        spot = spots[np.minimum(room_m, 1.6).argmax()]
        return np.append(spot, self.ground_z(spot) + height_m).round(3)

    def cast(
        self, origins: np.ndarray, aims: np.ndarray, reach_m: float, seed: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The range (infinite without a return) and ASPRS class along each unit vector."""
        origins, aims = np.reshape(origins, (-1, 3)) - self._corner, np.ascontiguousarray(aims)
        range_m, classes = np.empty(len(aims)), np.empty(len(aims), np.uint8)
        scene = self._heights, self._shapes, *self._by_cell

        def work(first: int) -> None:
            rows = slice(first, first + RAYS_A_TASK)
            rays = origins if len(origins) == 1 else origins[rows], aims[rows]
            cast(*rays, float(reach_m), first + (seed << 28), *scene, range_m[rows], classes[rows])

        in_threads(work, range(0, len(aims), RAYS_A_TASK))
        return range_m, classes

    @property
    def box(self) -> Box:
        """Where there is ground."""
        far = 2 * self.centre - self._corner
        return Box.plan(self._corner[0], self._corner[1], far[0], far[1])

    def _grounded(self, offsets: np.ndarray) -> np.ndarray:
        xy = offsets + self.centre[:2]
        return np.column_stack([xy, self.ground_z(xy)])

    def _local(self, rows: list[list[float]]) -> np.ndarray:
        shapes = np.array(rows).reshape(-1, 8)
        shapes[:, :5] -= np.tile(self._corner, 2)[:5]
        shapes[np.isinf(shapes[:, 7]), 5] -= self._corner[2]
        return shapes


def wooded_plot(
    radius_m: float = 15.0, seed: int = 0, centre: tuple[float, float, float] = CENTRE
) -> Woodland:
    """A round wood. Trees stand up to 2 m outside the plot, as their crowns reach into it."""
    edge_m = radius_m + 2
    return Woodland((edge_m, edge_m), lambda xy: np.hypot(*xy.T) < edge_m, seed, centre)


def _relief_m(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """A hillside of one in ten, with hummocks."""
    hillside = 8 * np.sin(north / 90) + 3 * np.sin(east / 70)
    return hillside + 0.25 * np.sin(east / 5 + np.sin(north / 7)) * np.cos(north / 6)


def _planting(
    half_size_m: tuple[float, float], allowed: Allowed, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Offsets of trees, on a shaken grid with glades, and of shrubs, anywhere."""
    half = np.array(half_size_m)
    lines = (np.arange(-side + TREE_SPACING_M / 2, side, TREE_SPACING_M) for side in half)
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    trees = (grid + rng.uniform(-1.2, 1.2, grid.shape))[rng.random(len(grid)) < 0.6]
    shrubs = rng.uniform(-half, half, (int(SHRUBS_PER_TREE * len(trees)), 2))
    return trees[allowed(trees)], shrubs[allowed(shrubs)]
