"""Squares of the map, made ready for sight lines and kept until the map changes."""

import hashlib
from typing import NamedTuple

import numpy as np

from ....core.beams import OTHER
from ....core.sight.casting.density import attenuation_per_m, untraced_per_m
from ....core.sight.casting.medium import Patch, patch_of_volume
from ....core.sight.casting.sheets import with_solid_sheets
from ....core.space import Box, Raster
from ...site.site import Site
from .. import classes
from ..terrain import terrain

TILE_M = 32.0
VERSION = 4
CONTEXT_M = classes.TILE_M + classes.OVERLAP_M
"""A return's class can depend on the map this far away."""


class Tile(NamedTuple):
    patch: Patch
    corner: np.ndarray
    offsets_m: np.ndarray
    """This and the rest have a row for each of the patch's."""
    heights_m: np.ndarray
    points: np.ndarray
    pulses: np.ndarray


def tile_boxes(site: Site, box: Box) -> list[Box]:
    """The squares, of whole pages, that have map in the box; each with the heights it spans."""
    lattice, keys = site.lattice, np.array(site.map.page_keys(box)).reshape(-1, 3)
    side = round(TILE_M / lattice.page_m)
    squares = np.unique(keys[:, :2] // side, axis=0) * side * lattice.page_m
    return [
        Box.plan(*low, *(low + side * lattice.page_m)).grown(-lattice.voxel_m / 2)
        for low in squares
    ]


def load_tile(site: Site, box: Box, method: str | None) -> Tile:
    """`method` is that of classifying; None where classes do not matter."""
    ground = terrain(site, box) if site.map.return_count(box) else None
    heights = b"" if ground is None else ground.values.tobytes()
    state = site.map.state(box.grown(CONTEXT_M)) + hashlib.sha256(heights).hexdigest()[:16]
    key = f"sight/{VERSION}/{method}/{box.low[0]:.2f},{box.low[1]:.2f}"
    kept = site.results.cached(
        key, f"{state} {classes.VERSION}", lambda: _arrays(site, box, ground, method)
    )
    patch = Patch(*(kept[name] for name in Patch._fields))
    return Tile(patch, *(kept[name] for name in Tile._fields[1:]))


def _arrays(
    site: Site, box: Box, ground: Raster | None, method: str | None
) -> dict[str, np.ndarray]:
    volume, returns = site.map.volume(box)
    kinds = np.full(len(returns), OTHER, np.uint8)
    if method:
        kinds = classes.classes_of(site, returns, method)
    per_m = attenuation_per_m(returns.pulses, returns.path_m, volume.voxel_m)
    per_m = with_solid_sheets(per_m, volume, returns)
    per_m = np.where(returns.path_m > 0, per_m, untraced_per_m(kinds, volume.voxel_m))
    corner, xyz = volume.corner * volume.voxel_m, returns.xyz
    heights_m = xyz[:, 2] - (0 if ground is None else ground.at(xyz))
    return {
        **patch_of_volume(volume, per_m, kinds)._asdict(),
        "corner": corner,
        "offsets_m": (xyz - corner).astype(np.float32),
        "heights_m": heights_m.astype(np.float16),
        "points": returns.points,
        "pulses": returns.pulses,
    }
