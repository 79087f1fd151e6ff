"""The part of a site that surrounds some eyes. The last one loaded stays in memory."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError
from ....core.grid.lattice import BRICK
from ....core.sight.casting.density import BODY_M
from ....core.sight.casting.floor import Floor
from ....core.sight.casting.medium import joined
from ....core.sight.casting.scene import Cloud, Scene
from ....core.sight.points import flown, land
from ....core.space import Box
from ...site.site import Site
from ..terrain import mapped_bounds, terrain
from .tiles import CONTEXT_M, Tile, load_tile, tile_boxes

GROUP_M = 64.0
"""Eyes in one square of this size share a scene."""
MAX_RETURNS, MAX_BRICKS = 12_000_000, 400_000_000
RESOLVED_POINTS = 1.5
"""With this many points to a voxel, a cloud without beams has no holes to close."""


class _Held(NamedTuple):
    folder: Path
    method: str | None
    box: Box
    state: str
    scene: Scene


_held: list[_Held] = []
_lock = threading.Lock()


def scenes_for(
    site: Site, eyes: np.ndarray, reach_m: float, method: str | None
) -> Iterator[tuple[Scene | None, np.ndarray]]:
    """Scenes, each with the rows of the eyes that it serves. None where there is no map.

    `method` is that of classifying. With None, classes are found only for returns without beams.
    """
    extent = _extent(site)
    if not all(scan.view for scan in site.scans()):
        method = method or "default"
    squares, group = np.unique(np.floor(eyes[:, :2] / GROUP_M), axis=0, return_inverse=True)
    order = np.argsort(group.ravel(), kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(group.ravel()[order])) + 1)
    for low, rows in zip(squares * GROUP_M, groups, strict=False):
        corners = eyes[rows, :2].min(axis=0), eyes[rows, :2].max(axis=0)
        needed = Box.plan(*corners[0], *corners[1])
        if not needed.overlaps(extent):
            yield None, rows
            continue
        wanted = Box.plan(*low, *(low + GROUP_M))
        needed, wanted = (box.grown(reach_m).clipped(extent) for box in (needed, wanted))
        yield _scene(site, needed, wanted, method), rows


def _extent(site: Site) -> Box:
    """Of all that was seen, in plan."""
    mapped_bounds(site)
    pages = np.array([scan.pages for scan in site.scans()])
    box = site.lattice.page_box(pages[:, 0].min(axis=0), pages[:, 1].max(axis=0))
    return Box.plan(*box.low[:2], *box.high[:2])


def _scene(site: Site, needed: Box, wanted: Box, method: str | None) -> Scene | None:
    with _lock:
        if _held and _serves(_held[0], site, method, needed):
            return _held[0].scene
        _held.clear()
        state = site.map.state(wanted.grown(CONTEXT_M))
        if scene := _load(site, wanted, method):
            _held.append(_Held(site.folder.resolve(), method, wanted, state, scene))
        return scene


def _serves(held: _Held, site: Site, method: str | None, needed: Box) -> bool:
    covers = (held.box.low <= needed.low).all() and (needed.high <= held.box.high).all()
    same = held.folder == site.folder.resolve() and method in (None, held.method) and bool(covers)
    return same and held.state == site.map.state(held.box.grown(CONTEXT_M))


def _load(site: Site, box: Box, method: str | None) -> Scene | None:
    if not site.map.page_keys(box):
        return None
    _check_size(site, box)
    tiles = [load_tile(site, square, method) for square in tile_boxes(site, box)]
    ground = terrain(site, _nearest_part(mapped_bounds(site).grown(1.0), box))
    medium = joined([tile.patch for tile in tiles], site.lattice.voxel_m, BODY_M)
    scene = Scene(medium, Floor.bare(ground), ground, _cloud(tiles, medium.classes))
    if any(scan.view for scan in site.scans()):
        return scene
    pulses = np.concatenate([tile.pulses for tile in tiles])
    tiles.clear()
    return _without_beams(site, scene, pulses)


def _nearest_part(bounds: Box, box: Box) -> Box:
    return Box(*(corner.clip(bounds.low, bounds.high) for corner in (box.low, box.high)))


def _check_size(site: Site, box: Box) -> None:
    keys = np.array(site.map.page_keys(box))
    bricks = np.prod((np.ptp(keys, axis=0) + 1.0) * BRICK)
    if bricks > MAX_BRICKS or site.map.return_count(box) > MAX_RETURNS:
        cause = "too much of the map lies within sight to hold in memory"
        raise InputError(site.folder, cause, "Use a shorter --range, or a site with larger voxels")


def _cloud(tiles: list[Tile], classes: np.ndarray) -> Cloud:
    origin = tiles[0].corner
    offsets_m = [tile.offsets_m + (tile.corner - origin).astype(np.float32) for tile in tiles]
    heights_m = np.concatenate([tile.heights_m for tile in tiles], dtype=np.float32)
    points = np.concatenate([tile.points for tile in tiles])
    return Cloud(origin, np.concatenate(offsets_m), heights_m, points, classes)


def _without_beams(site: Site, scene: Scene, pulses: np.ndarray) -> Scene:
    """The density is that of the whole site, so that no answer depends on what is loaded."""
    summaries, page_m = site.pages.summaries(), site.lattice.page_m
    points = sum(scan.points for scan in site.scans())
    medium, cloud = scene.medium, scene.cloud
    voxel_m = flown.flown_voxel_m(points / len({key[:2] for key in summaries}) / page_m**2)
    resolved = points >= RESOLVED_POINTS * sum(page.returns for page in summaries.values())
    if not (resolved and voxel_m <= flown.MIN_VOXEL_M):
        medium = flown.flown_medium(cloud, pulses, voxel_m)
    medium = land.mapped_over_land(medium, cloud)
    return replace(scene, medium=medium, floor=land.built_floor(scene.terrain, cloud, voxel_m))
