"""Virtual cover boards, with the understory's cover and advice on voxel size."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....core.grid.lattice import MAX_VOXEL_M, MIN_VOXEL_M
from ....core.sight import boards as sight
from ....core.sight.casting.cast import CLEAR, Sight, cast
from ....core.sight.casting.scene import Scene
from ....core.space import Box
from ....core.terrain.tiles import tiles
from ...site.site import Site
from ...tracing import Progress, quiet
from ..area import site_area
from ..terrain import terrain
from .eyes import Figures, Measure, at_eyes, require, require_method
from .retrace import Retracing

METHODS = ("density", "zong")
ZONG_MAX_DEVIATION = 20.0
PLOT_RADIUS_M = 20.0
MIN_REACH_M = 5.0
Draw = Callable[[int, Sight], None]


@dataclass(frozen=True)
class BoardOptions:
    method: str = "density"
    side_m: float = 1.0
    voxel_m: float | None = None
    """None is the site's."""
    max_deviation: float | None = None
    """None is the paper's for its method, and no filter for the density model."""
    by_voxel_size: bool = False

    def __post_init__(self) -> None:
        require_method(self.method, METHODS)
        require("the board's side", self.side_m, 0.05, 3)
        if self.voxel_m is not None:
            require("the voxel size", self.voxel_m, MIN_VOXEL_M, MAX_VOXEL_M)
        if self.max_deviation is not None:
            require("the maximum deviation", self.max_deviation, 0, 65535, "RIEGL units")


def boards(
    site: Site,
    ids: Sequence[str],
    eyes: np.ndarray,
    centres: np.ndarray,
    options: BoardOptions | None = None,
    draw: Draw | None = None,
    progress: Progress = quiet,
) -> dict[str, Any]:
    options = _settled(site, options or BoardOptions())
    problems = [sight.board_problem(*pair) for pair in zip(eyes, centres, strict=True)]
    found: list[Figures] = [{"problem": problem} for problem in problems]
    rows = np.flatnonzero([problem is None for problem in problems])

    def figures(n: int, seen: Sight) -> Figures:
        if draw:
            draw(int(rows[n]), seen)
        shares = {"visible_pct": seen.classes == CLEAR, "unmapped_pct": seen.unmapped}
        return {key: round(100 * float(share.mean()), 2) for key, share in shares.items()}

    views = _measured(site, eyes[rows], centres[rows], options, figures, progress)
    for row, view in zip(rows, views, strict=True):
        found[row] = view
    listed = [_board(*parts) for parts in zip(ids, eyes, centres, found, strict=True)]
    standing = eyes[[not view["problem"] for view in found]]
    settings = {key: value for key, value in asdict(options).items() if key != "by_voxel_size"}
    answer = {**settings, **_about_plot(site, standing, options, progress), "boards": listed}
    site.results.log("boards", settings, answer)
    return answer


def _settled(site: Site, options: BoardOptions) -> BoardOptions:
    if options.method == "zong" and options.max_deviation is None:
        options = replace(options, max_deviation=ZONG_MAX_DEVIATION)
    return replace(options, voxel_m=options.voxel_m or site.lattice.voxel_m)


def _measured(
    site: Site,
    eyes: np.ndarray,
    centres: np.ndarray,
    options: BoardOptions,
    figures: Callable[[int, Sight], Figures],
    progress: Progress,
) -> list[Figures]:
    """The map serves, unless the options ask for something that only the scans can give."""
    voxel_m, zong = options.voxel_m or 0.0, options.method == "zong"
    retracing = None
    if options.max_deviation is not None or voxel_m != site.lattice.voxel_m:
        retracing = Retracing(site, options.max_deviation, progress)

    def measurer(scene: Scene) -> Measure:
        def measure(n: int, eye: np.ndarray) -> Figures:
            return figures(n, scene.look(eye, *sight.board_lines(eye, centres[n], options.side_m)))

        return (lambda _n, _eye: {}) if retracing else measure

    reach_m = np.linalg.norm(centres - eyes, axis=1).max(initial=MIN_REACH_M) + options.side_m
    views = at_eyes(site, eyes, 0.0, reach_m, None, measurer)
    if retracing:
        usable = np.flatnonzero([not view["problem"] for view in views])
        pairs = eyes[usable], centres[usable]
        for medium, rows in retracing.media(*pairs, options.side_m, voxel_m, zong):
            for n in usable[rows].tolist():
                (aims, limits), distance_m = sight.board_lines(eyes[n], centres[n], options.side_m)
                views[n] |= figures(n, cast(medium, eyes[n], aims, distance_m, limits))
    return views


def _board(name: str, eye: np.ndarray, centre: np.ndarray, found: Figures) -> Figures:
    places = zip(("eye_x", "eye_y", "eye_z", *"xyz"), np.append(eye, centre).tolist(), strict=True)
    return {
        "id": name,
        **{key: round(value, 3) for key, value in places},
        "distance_m": round(float(np.linalg.norm(centre - eye)), 2),
        **{key: found.get(key) for key in ("visible_pct", "unmapped_pct", "problem")},
    }


def _about_plot(
    site: Site, eyes: np.ndarray, options: BoardOptions, progress: Progress
) -> dict[str, Any]:
    cover_pct = level = by_voxel = None
    if len(eyes):
        area = _plot(site, eyes)
        cover_pct = _understory_cover_pct(site, area)
        level = None if cover_pct is None else sight.cover_level(cover_pct)
        if options.by_voxel_size:
            by_voxel = Retracing(site, options.max_deviation, progress).unmapped_by_voxel(area)
    return {
        "understory_cover_pct": cover_pct,
        "understory": level,
        "advised_voxel_m": level and sight.advised_voxel_m(level),
        "unmapped_by_voxel": by_voxel,
    }


def _plot(site: Site, eyes: np.ndarray) -> BaseGeometry:
    """The site's own plot or area; without one, the paper's radius around the eyes."""
    if site.settings.plot or site.settings.area_wkt:
        return site_area(site)[1]
    places = shapely.points(np.unique(eyes[:, :2].round(), axis=0))
    return shapely.union_all(shapely.buffer(places, PLOT_RADIUS_M))


def _understory_cover_pct(site: Site, area: BaseGeometry) -> float | None:
    box, counts = Box.plan(*area.bounds), np.zeros(2)
    shapely.prepare(area)
    for _, tile in tiles(box, 64.0):
        part = tile.clipped(box)
        if area.intersects(shapely.box(*part.low[:2], *part.high[:2])) and site.map.return_count(
            part
        ):
            ground = terrain(site, part)
            top = np.append(part.high[:2], ground.values.max() + sight.UNDERSTORY_M[1])
            returns = site.map.returns(Box(part.low, top))
            inside = shapely.intersects_xy(area, *returns.xyz[:, :2].T)
            xyz = returns.xyz[inside]
            counts += sight.understory_points(xyz[:, 2] - ground.at(xyz), returns.points[inside])
    return round(100 * float(counts[0] / counts[1]), 1) if counts[1] else None
