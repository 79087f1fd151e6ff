"""Green volume by block and as a raster; for scanned sites also crowns in 3D and plant area."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.coverage.cells import CELL_M
from ...core.errors import InputError
from ...core.green.blocks import footprint
from ...core.green.crowns import LAYERS, plant_area_sums
from ...core.green.cylinders import DECIDUOUS, TYPES
from ...core.green.fuzzy import FuzzyModel
from ...core.green.heights import MIN_HEIGHT_M
from ...core.space import Box, Raster
from ...drivers.models.fuzzy import fuzzy_model_text, read_fuzzy_model
from ..site.site import Site
from .area import site_area
from .terrain import mapped_bounds
from .tiled.coverage import JudgedSpace
from .tiled.green import Greenery, GreenTiles

Blocks = Sequence[tuple[str, BaseGeometry]]
MIN_DATA_PCT = 90.0


@dataclass(frozen=True)
class GreenOptions:
    leaf_off: bool = False
    mask: BaseGeometry | None = None
    """Buildings, beside those known by their class."""
    model: FuzzyModel | None = None
    """None: the built-in one."""

    @property
    def leaf_off_model(self) -> FuzzyModel | None:
        return (self.model or read_fuzzy_model()) if self.leaf_off else None


PLAIN = GreenOptions()


def green_volume(
    site: Site, blocks: Blocks | None = None, options: GreenOptions = PLAIN
) -> dict[str, Any]:
    """Without blocks, the site's area is the one block."""
    blocks, model = blocks or [("site", site_area(site)[1])], options.leaf_off_model
    source = GreenTiles(site, options.mask, model)
    found = source.greenery(reached_blocks(site, blocks))
    heights = found.in_leaf(model) if model else found.heights
    layers = _layers(found, heights, source)
    rows = [_block(name, outline, heights, layers) for name, outline in blocks]
    profile = _profile(source) if source.scanned else None
    answer = {
        "method": "hecht" if model else "canopy",
        "blocks": rows,
        "plant_area_index": profile and _index(profile),
        "profile": profile,
        "warnings": _warnings(rows),
    }
    settings = {"model": model and fuzzy_model_text(model), "masked": options.mask is not None}
    site.results.log("green-volume", {**settings, "blocks": len(rows)}, answer)
    return answer


def green_raster(site: Site, options: GreenOptions = PLAIN, box: Box | None = None) -> Raster:
    """Vegetation height, which is m3 for each m2; NaN where there is no data."""
    box, model = (box or mapped_bounds(site)).clipped(mapped_bounds(site)), options.leaf_off_model
    wanted = shapely.box(*box.low[:2], *np.maximum(box.high, box.low + 1e-3)[:2])
    found = GreenTiles(site, options.mask, model).greenery(wanted)
    return found.in_leaf(model) if model else found.heights


def reached_blocks(site: Site, blocks: Blocks) -> BaseGeometry:
    bounds = mapped_bounds(site)
    reached = shapely.box(*bounds.low[:2], *bounds.high[:2]).buffer(CELL_M)
    near = [outline.envelope for _, outline in blocks if outline.intersects(reached)]
    if not near:
        remedy = "Check that the blocks and the scans share one coordinate system"
        raise InputError(site.folder, "none of the blocks has a return in it", remedy)
    return shapely.union_all(near)


def _layers(found: Greenery, heights: Raster, source: GreenTiles) -> dict[str, np.ndarray]:
    """What is averaged over each block."""
    layers = {
        "green_volume_m3_per_m2": heights.values,
        "cover_pct": np.uint8(100) * (heights.values >= MIN_HEIGHT_M),
        "built_pct": np.uint8(100) * found.built,
    }
    if source.model:
        types = np.where(heights.values > found.heights.values, DECIDUOUS, found.types)
        layers["uncorrected_m3_per_m2"] = found.heights.values
        for number, name in enumerate(TYPES, 1):
            layers[f"{name}_m3_per_m2"] = heights.values.astype(np.float32) * (types == number)
    if source.scanned:
        layers["crown_volume_m3_per_m2"] = found.crown_depth_m
    return layers


def _block(
    name: str, outline: BaseGeometry, heights: Raster, layers: dict[str, np.ndarray]
) -> dict[str, Any]:
    cells = footprint(outline, heights)
    means = {key: cells.mean(values) for key, values in layers.items()}
    for key in ("green_volume_m3", "crown_volume_m3"):
        if f"{key}_per_m2" in means:
            means[key] = means[f"{key}_per_m2"] * float(cells.area_m2.sum())
    return {
        "id": name,
        "area_m2": round(outline.area, 1),
        "data_pct": round(cells.data_pct, 1),
        **{key: None if np.isnan(value) else round(value, 3) for key, value in means.items()},
    }


def _warnings(rows: list[dict[str, Any]]) -> list[str]:
    partial = [row["id"] for row in rows if row["data_pct"] < MIN_DATA_PCT]
    names = ", ".join(map(repr, partial[:5])) + ", ..." * (len(partial) > 5)
    text = f"The scans do not cover all of {names}; the figures are for the part that they cover."
    return [text] if partial else []


def _profile(source: GreenTiles) -> list[dict[str, float]]:
    """Plant area density by the metre, over the site's area."""
    sums = np.zeros((4, LAYERS))
    for shares in JudgedSpace(source.site).shares():
        sums += plant_area_sums(shares, source.cubes(shares.terrain, shares.judged.shape[2]))
    sums = sums.reshape(4, -1, round(1 / CELL_M)).sum(axis=2)
    by_metre = sums[:, : np.flatnonzero(sums[0]).max(initial=0) + 1].T.tolist()
    return [
        {
            "low_m": float(metre),
            "high_m": metre + 1.0,
            "plant_area_m2_per_m3": round(density / (entered or 1), 4),
            "unmapped_pct": round(100 * unmapped / (judged or 1), 1),
        }
        for metre, (density, entered, unmapped, judged) in enumerate(by_metre)
    ]


def _index(profile: list[dict[str, float]]) -> float:
    return round(sum(row["plant_area_m2_per_m3"] for row in profile), 2)
