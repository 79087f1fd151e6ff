"""A cloud light enough for a phone to turn in its hand."""

import base64
from typing import Any

import numpy as np
import shapely

from ...core.coverage.judge import cell_centres
from ...core.errors import InputError
from ...core.space import Box
from ...core.terrain.tiles import tiles
from ..answers.terrain import TILE_M, terrain
from ..answers.tiled.coverage import JudgedSpace
from ..site.site import Site
from .plan import surroundings

MAX_RETURNS, MAX_GAP_CELLS = 120_000, 20_000
STEP_M = 0.02
CUBE_M = 0.3
KINDS = ("returns", "occluded", "out_of_view")


def light_cloud(site: Site, x: float, y: float, radius_m: float) -> dict[str, Any]:
    """Each kind is base64 of int16 rows: x, y, z from `origin`, and height above the terrain."""
    box = Box.plan(x, y, x, y).grown(radius_m).clipped(surroundings(site))
    if (box.low >= box.high).any():
        raise InputError("3D view", "nothing was scanned here", "Move the map over the scans")
    ground = terrain(site, box)
    origin = np.array([x, y, float(ground.at(np.array([x, y])))])
    answer: dict[str, Any] = {"origin": origin.tolist(), "radius_m": radius_m, "step_m": STEP_M}
    limits = (MAX_RETURNS, MAX_GAP_CELLS, MAX_GAP_CELLS)
    for kind, xyz, most in zip(
        KINDS, [_returns(site, box), *_gaps(site, box)], limits, strict=True
    ):
        xyz = _sample(xyz[np.hypot(*(xyz - origin)[:, :2].T) <= radius_m], most)
        steps = np.column_stack([xyz - origin, xyz[:, 2] - ground.at(xyz)]) / STEP_M
        rows = steps[(np.abs(steps) < 2**15 - 1).all(axis=1)].round().astype("<i2")
        answer[kind] = base64.b64encode(rows.tobytes()).decode()
    return answer


def _returns(site: Site, box: Box) -> np.ndarray:
    """One a cube, so that far crowns show as well as what stood beside the scanner."""
    parts = [np.empty((0, 3))]
    for _, tile in tiles(box, TILE_M):
        xyz = site.map.returns(tile.clipped(box)).xyz
        cubes = np.floor((xyz - box.low) / CUBE_M).astype(np.int64) @ [1, 2**20, 2**40]
        parts.append(xyz[np.unique(cubes, return_index=True)[1]])
    return np.vstack(parts)


def _gaps(site: Site, box: Box) -> list[np.ndarray]:
    """Centres of the cells that are mostly occluded, and of those mostly out of view."""
    parts = {kind: [np.empty((0, 3))] for kind in KINDS[1:]}
    if any(scan.view for scan in site.scans()):
        for shares in JudgedSpace(site).shares(shapely.box(*box.low[:2], *box.high[:2])):
            for kind, found in parts.items():
                found.append(cell_centres(shares.terrain, *np.nonzero(getattr(shares, kind) > 0.5)))
    return [np.vstack(found) for found in parts.values()]


def _sample(xyz: np.ndarray, most: int) -> np.ndarray:
    return xyz[np.random.default_rng(0).permutation(len(xyz))[:most]]
