"""How much of a site no beam has entered, why, and where."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.coverage.cells import CELL_M
from ...core.coverage.gaps import Gap, dark_blocks, largest_gaps
from ...core.coverage.judge import MAX_HEIGHT_M, Band, Shares
from ...core.errors import InputError
from ...core.space import Raster
from ...core.terrain.tiles import paste
from ...drivers.exports.atomic import replacing
from ..site.site import Site
from .terrain import blank_raster
from .tiled.coverage import JudgedSpace

GAP_COUNT = 8
PARTS = ("occluded", "out_of_view")
MAX_SECTION_M = 2000.0


@dataclass(frozen=True)
class CoverageLayers:
    """Rasters over the area. The shares are percentages of each column; NaN is not judged."""

    occluded_pct: Raster
    out_of_view_pct: Raster
    sealed: Raster
    area: BaseGeometry

    @property
    def unmapped_pct(self) -> Raster:
        return self.occluded_pct.with_values(self.occluded_pct.values + self.out_of_view_pct.values)


def coverage(site: Site, height: Band | None = None) -> dict[str, Any]:
    """The unmapped share of the area up to the canopy, or in a band, with its profile and gaps."""
    space = JudgedSpace(site, height)

    def compute() -> dict[str, np.ndarray]:
        return {"json": np.frombuffer(json.dumps(_summed(space)).encode(), np.uint8)}

    key = f"coverage/2/answer/{bool(height)}"
    answer = json.loads(site.results.cached(key, space.state, compute)["json"].tobytes())
    site.results.log("coverage", {"height_m": answer["height_m"]}, answer)
    return answer


def _summed(space: JudgedSpace) -> dict[str, Any]:
    by_layer = np.zeros((3, round(MAX_HEIGHT_M / CELL_M)))
    blocks: dict[str, list[np.ndarray]] = {part: [np.empty((0, 4))] for part in PARTS}
    sealed_m2 = 0.0
    for shares in space.shares():
        for row, cells in enumerate((shares.judged, shares.occluded, shares.out_of_view)):
            by_layer[row, : cells.shape[2]] += cells.sum(axis=(0, 1), dtype=float)
        for part in PARTS:
            blocks[part].append(dark_blocks(shares, getattr(shares, part)))
        sealed_m2 += int(shares.sealed.sum()) * CELL_M**2
    return {
        **_percentages(by_layer.sum(axis=1)),
        "height_m": space.band and list(space.band),
        "area": space.area_kind,
        "area_m2": round(space.area.area, 1),
        "sealed_m2": sealed_m2,
        "volume_m3": round(float(by_layer[0].sum()) * CELL_M**3, 1),
        "voxel_m": space.voxel_m,
        "scans": len(space.scans),
        "last_station": space.last_station.tolist(),
        "profile": _profile(by_layer, space.band),
        "gaps": _gaps(blocks, space.last_station),
    }


def coverage_layers(site: Site, height: Band | None = None) -> CoverageLayers:
    space = JudgedSpace(site, height)
    grid = blank_raster(site, space.box)
    rasters = [grid.with_values(grid.values.astype(np.float32)) for _ in PARTS]
    sealed = grid.with_values(np.zeros(grid.values.shape, bool))
    for shares in space.shares():
        judged = shares.judged.sum(axis=2)
        judged[judged == 0] = np.nan
        for part, raster in zip(PARTS, rasters, strict=True):
            percent = 100 * getattr(shares, part).sum(axis=2) / judged
            paste(shares.terrain.with_values(percent), raster)
        paste(shares.terrain.with_values(shares.sealed), sealed)
    return CoverageLayers(rasters[0], rasters[1], sealed, space.area)


def coverage_section(
    site: Site, start: tuple[float, float], end: tuple[float, float]
) -> dict[str, np.ndarray]:
    """A vertical cut: arrays over (step, layer above the terrain), NaN where not judged."""
    length_m = float(np.hypot(*np.subtract(end, start)))
    if not 0 < length_m <= MAX_SECTION_M:
        raise InputError("section", "it must be up to 2000 m long", "Pick two nearer points")
    distance_m = np.arange(min(CELL_M, length_m) / 2, length_m, CELL_M)
    xy = np.add(start, np.outer(distance_m / length_m, np.subtract(end, start)))
    cut = np.full((3, len(xy), round(MAX_HEIGHT_M / CELL_M)), np.nan, np.float32)
    terrain_m = np.full(len(xy), np.nan)
    for shares in JudgedSpace(site).shares(shapely.LineString([start, end])):
        steps = shares.terrain.box.contains(np.column_stack([xy, np.zeros(len(xy))]))
        cut[:, steps, : shares.judged.shape[2]] = _columns(shares, xy[steps])
        terrain_m[steps] = shares.terrain.at(xy[steps])
    layers = np.flatnonzero(np.isfinite(cut[0]).any(axis=0)).max(initial=0) + 1
    names = ("occluded_pct", "out_of_view_pct", "attenuation_per_m")
    return {
        "distance_m": distance_m,
        "terrain_m": terrain_m,
        "height_m": (np.arange(layers) + 0.5) * CELL_M,
        **dict(zip(names, cut[:, :, :layers], strict=True)),
    }


def coverage_png(site: Site, answer: dict[str, Any]) -> bytes:
    """The map that goes with an answer of `coverage`."""
    from ...drivers.pictures.coverage import coverage_picture
    from ...drivers.pictures.page import png_bytes

    band = answer["height_m"] and tuple(answer["height_m"])
    layers, space = coverage_layers(site, band), JudgedSpace(site, band)
    shares = layers.occluded_pct, layers.out_of_view_pct
    tracks = [view.track for view in space.views]
    return png_bytes(
        coverage_picture(site.name, answer, shares, layers.sealed, layers.area, tracks)
    )


def save_coverage_png(site: Site, answer: dict[str, Any], path: Path) -> None:
    picture = coverage_png(site, answer)
    with replacing(path) as draft:
        draft.write_bytes(picture)


def way_to(x: float, y: float, station: np.ndarray) -> dict[str, float]:
    """Bearing, clockwise from the site's north, and level distance."""
    east_m, north_m = x - station[0], y - station[1]
    return {
        "bearing_deg": round(float(np.degrees(np.arctan2(east_m, north_m))) % 360, 1) % 360,
        "distance_m": round(float(np.hypot(east_m, north_m)), 1),
    }


def _columns(shares: Shares, xy: np.ndarray) -> np.ndarray:
    cells = shares.terrain.cells(xy)
    judged = np.where(shares.judged[cells] > 0, shares.judged[cells], np.nan)
    parts = [100 * getattr(shares, part)[cells] / judged for part in PARTS]
    return np.stack([*parts, shares.attenuation_per_m[cells] + 0 * judged])


def _percentages(sums: np.ndarray) -> dict[str, float]:
    occluded, out_of_view = (round(100 * float(part / (sums[0] or 1)), 2) for part in sums[1:])
    return {
        "unmapped_pct": round(occluded + out_of_view, 2),
        "occluded_pct": occluded,
        "out_of_view_pct": out_of_view,
    }


def _profile(by_layer: np.ndarray, band: Band | None) -> list[dict[str, float]]:
    by_metre = by_layer.reshape(3, -1, round(1 / CELL_M)).sum(axis=2)
    low_m, high_m = band or (0.0, MAX_HEIGHT_M)
    return [
        {
            "low_m": max(float(metre), low_m),
            "high_m": min(metre + 1.0, high_m),
            **_percentages(sums),
            "volume_m3": round(float(sums[0]) * CELL_M**3, 1),
        }
        for metre, sums in enumerate(by_metre.T)
        if sums[0] > 0
    ]


def _gaps(blocks: dict[str, list[np.ndarray]], station: np.ndarray) -> list[dict[str, Any]]:
    found: list[tuple[str, Gap]] = [
        (part, gap) for part in PARTS for gap in largest_gaps(np.vstack(blocks[part]), GAP_COUNT)
    ]
    found.sort(key=lambda item: -item[1].volume_m3)
    return [
        {
            "id": number,
            "kind": part,
            **{name: round(value, 1) for name, value in gap._asdict().items()},
            **way_to(gap.x, gap.y, station),
        }
        for number, (part, gap) in enumerate(found[:GAP_COUNT], 1)
    ]
