"""Which land is each tile's, and which neighbours lend it their edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError
from ...drivers.scans.folder import is_scan
from .ledger import fingerprint


@dataclass(frozen=True)
class Tile:
    name: str
    path: Path
    stamp: str
    """Changes with the file, and with how it is read."""
    points: int
    bounds: tuple[float, float, float, float]
    crs: str | None


@dataclass(frozen=True)
class Share:
    tile: Tile
    land: BaseGeometry
    """Whole square metres. No two tiles have the same."""
    reach: BaseGeometry
    neighbours: tuple[Tile, ...]

    def holds(self, xy: np.ndarray) -> np.ndarray:
        """By the square metre's middle, so that a point on an edge has one owner."""
        return shapely.contains_xy(self.land, *np.moveaxis(np.floor(xy[..., :2]) + 0.5, -1, 0))

    def edge_file(self, neighbour: Tile, folder: Path) -> Path:
        return folder / f"{fingerprint(self.tile.name, neighbour.name)}.laz"


def tile_files(folder: Path, out: Path) -> dict[str, Path]:
    """By their paths within the folder. Hidden folders and the results are passed over."""
    if not folder.is_dir():
        raise InputError(folder, "there is no such folder", "Give the folder that holds the tiles")
    if folder.resolve() == out.resolve():
        raise InputError(out, "the results would lie among the tiles", "Give another folder")
    found, inner = {}, out.resolve().is_relative_to(folder.resolve())
    for path in sorted(folder.resolve().rglob("*")):
        name = path.relative_to(folder.resolve())
        hidden = any(part.startswith(".") for part in name.parts)
        if not hidden and not (inner and path.is_relative_to(out.resolve())) and is_scan(path):
            found[str(name)] = path
    if not found:
        raise InputError(folder, "it holds no point clouds", "Put LAS or LAZ tiles in it")
    return found


def shares_of(tiles: Sequence[Tile], buffer_m: float) -> list[Share]:
    """Where tiles overlap, the land is the smaller one's, and the points of both count."""
    low, high = np.hsplit(np.array([tile.bounds for tile in tiles]), 2)
    boxes = shapely.box(*np.floor(low).T, *np.maximum(np.ceil(high), np.floor(low) + 1).T)
    index, rank = shapely.STRtree(boxes), np.argsort(np.argsort(shapely.area(boxes), stable=True))
    shares = []
    for n, (tile, box) in enumerate(zip(tiles, boxes, strict=True)):
        before = [boxes[other] for other in index.query(box) if rank[other] < rank[n]]
        land = shapely.normalize(box.difference(shapely.union_all(before)) if before else box)
        reach = land.buffer(buffer_m, join_style="mitre")
        near = sorted(index.query(reach, "intersects"))
        shares.append(Share(tile, land, reach, tuple(tiles[other] for other in near if other != n)))
    return shares
