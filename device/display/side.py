"""Views from the side: a vertical section through the site, and one tree."""

from typing import Any

import numpy as np
import shapely

from ...core.coverage.cells import CELL_M
from ...core.errors import InputError
from ...core.space import Box, Raster
from ...core.terrain.tiles import tiles
from ...drivers.pictures.page import BLUE, INK, ORANGE, WHITE, blend
from ...drivers.pictures.ramps import GREENS, Ramp, data_url
from ..answers.coverage import coverage_section
from ..answers.terrain import TILE_M, mapped_bounds, terrain
from ..site.site import Site

MIN_LENGTH_M, MAX_LENGTH_M = 1.0, 500.0
HALF_WIDTH_M = 0.5
MAX_PIXELS = 700
SOIL = (214, 200, 176)
Xy = tuple[float, float]


def section(site: Site, start: Xy, end: Xy) -> dict[str, Any]:
    """The returns within half a metre of the line, over the gaps along it."""
    length_m = float(np.hypot(*np.subtract(end, start)))
    if not MIN_LENGTH_M <= length_m <= MAX_LENGTH_M:
        raise InputError("section", "it must be 1 to 500 m long", "Move its ends")
    along = np.subtract(end, start) / length_m
    xyz = _returns_near(site, shapely.LineString([start, end]))
    points = np.column_stack([(xyz[:, :2] - start) @ along, xyz[:, 2]])
    if not len(points):
        raise InputError("section", "it crosses nothing that was scanned", "Move its ends")
    ground = terrain(site, Box.around(np.array([[*start, 0], [*end, 0]]), 1))
    ground_m = ground.at(start + np.outer(np.linspace(0, length_m, 200), along))
    low_m = float(ground_m.min()) - 1
    high_m = float(np.clip(points[:, 1].max(), ground_m.max() + 4, ground_m.max() + 120)) + 1
    cell_m = max(site.settings.voxel_m, max(length_m, high_m - low_m) / MAX_PIXELS)
    sheet = Raster(np.empty(_shape(length_m, high_m - low_m, cell_m)), 0, low_m, cell_m)
    distance_m, z = np.moveaxis(sheet.centres(), -1, 0)
    above_m = z - ground.at(start + distance_m[:, :1, None] * along)
    colours = _gap_colours(site, start, end, distance_m, above_m)
    colours[above_m < 0] = SOIL
    colours[sheet.cells(points[points[:, 1] < high_m])] = INK
    return _picture(sheet.with_values(colours))


def tree_sides(xyz: np.ndarray, foot: np.ndarray) -> list[dict[str, Any]]:
    """The tree from the south and from the east, with nearer points darker."""
    x, y, z = (xyz - foot).T
    reach_m = float(max(np.abs(x).max(), np.abs(y).max(), z.max() / 4)) + 1
    top_m, cell_m = max(float(z.max()), 0) + 1, max(0.2, reach_m / MAX_PIXELS)
    sheet = Raster(np.empty(_shape(2 * reach_m, top_m, cell_m)), -reach_m, 0, cell_m)
    ramp, sides = Ramp("", "", -reach_m, reach_m / 2, GREENS[1:]), []
    for name, across, towards in (("south", x, -y), ("east", y, x)):
        nearest = np.full(sheet.values.shape, np.nan)
        np.fmax.at(nearest, sheet.cells(np.column_stack([across, z])), towards)
        sides.append({"seen_from": name, **_picture(sheet.with_values(ramp.paint(nearest)))})
    return sides


def _shape(width_m: float, height_m: float, cell_m: float) -> tuple[int, int]:
    return int(np.ceil(width_m / cell_m)), int(np.ceil(height_m / cell_m))


def _returns_near(site: Site, line: shapely.LineString) -> np.ndarray:
    strip, parts = line.buffer(HALF_WIDTH_M, cap_style="flat"), [np.empty((0, 3))]
    shapely.prepare(strip)
    for _, tile in tiles(Box.plan(*strip.bounds).clipped(mapped_bounds(site).grown(1)), TILE_M):
        piece = shapely.clip_by_rect(strip, *tile.low[:2], *tile.high[:2])
        if not piece.is_empty:
            xyz = site.map.returns(Box.plan(*piece.bounds)).xyz
            parts.append(xyz[shapely.contains_xy(strip, xyz[:, 0], xyz[:, 1])])
    return np.vstack(parts)


def _gap_colours(
    site: Site, start: Xy, end: Xy, distance_m: np.ndarray, above_m: np.ndarray
) -> np.ndarray:
    if not any(scan.view for scan in site.scans()):
        return np.full((*above_m.shape, 3), WHITE, np.uint8)
    cut = coverage_section(site, start, end)
    steps, layers = cut["occluded_pct"].shape
    cells = (
        (distance_m // CELL_M).astype(int).clip(0, steps - 1),
        (above_m // CELL_M).astype(int).clip(0, layers - 1),
    )
    occluded, out_of_view = (
        cut[key][cells] * (above_m < layers * CELL_M) for key in ("occluded_pct", "out_of_view_pct")
    )
    hue = blend(ORANGE, BLUE, out_of_view > occluded)
    return blend(WHITE, hue, 0.8 * (occluded + out_of_view) / 100).astype(np.uint8)


def _picture(colours: Raster) -> dict[str, Any]:
    return {
        "bounds": [*colours.box.low[:2].tolist(), *colours.box.high[:2].tolist()],
        "image": data_url(np.ascontiguousarray(colours.north_up())),
    }
