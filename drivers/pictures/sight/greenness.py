"""The four plots of Kolecka et al.: distances, the sphere, the overhead view and directions."""

from typing import Any

import numpy as np
from PIL import Image

from ....core.beams import GROUND, VEGETATION
from ....core.pattern.view import directions
from ....core.sight.greenness import Plot, View
from ....core.sight.sphere import sphere
from ..page import GREY, INK, ORANGE, RULE, WHITE, Page
from ..ramps import BROWNS, GREENS, PURPLES, Ramp
from .axes import COMPASS, Axes, heading, key, ramp_key
from .panorama import KINDS

OVERHEAD_PIXELS = 180


def greenness_picture(
    name: str, view: View, plot: Plot, figures: dict[str, Any], radius_m: float
) -> Image.Image:
    page = Page(1280, 980)
    facts = [f"{figures['PSSky']:.1f}% sky", f"clumps: {figures['CLN']}"]
    facts.append(f"{figures['unmapped_pct']:.1f}% unmapped")
    heading(page, name, f"{figures['PSVeg']:.1f}% vegetation", facts)
    _distances(page, view, radius_m)
    _sphere(page, view, radius_m)
    _overhead(page, view, radius_m)
    _directions(page, plot, figures["clumps"])
    return page.finished()


def _distances(page: Page, view: View, radius_m: float) -> None:
    edges = np.linspace(0, radius_m, 41)
    ground, green = (
        np.histogram(view.distance_m[view.classes == kind], edges)[0]
        for kind in (GROUND, VEGETATION)
    )
    axes = Axes(page, (80, 140, 450, 450), (0, radius_m), (0, max((ground + green).max(), 4)))
    axes.scales("Distance, m", "Cells of the sphere, stacked")
    axes.bars(edges, ground + green, KINDS[GROUND][1])
    axes.bars(edges, green, KINDS[VEGETATION][1])
    key(page, 80, 520, dict([KINDS[VEGETATION], KINDS[GROUND]]))


def _sphere(page: Page, view: View, radius_m: float) -> None:
    aims = directions(np.arange(0.25, 360, 0.5), np.arange(89.75, -90, -0.5)[:, None])
    cells = sphere().cells(aims.reshape(-1, 3)).reshape(aims.shape[:2])
    colours = np.full((len(view.classes), 3), WHITE)
    colours[~np.isnan(view.distance_m)] = RULE
    shown = np.isin(view.classes, (VEGETATION, GROUND)) & ~np.isnan(view.distance_m)
    far_m = np.ceil(np.quantile(view.distance_m[shown], 0.98) + 0.01) if shown.any() else radius_m
    for kind, shades, right in ((VEGETATION, GREENS, 880), (GROUND, BROWNS, 1250)):
        ramp = Ramp(KINDS[kind][0], "m", 0, float(far_m), shades[:0:-1])
        rows = shown & (view.classes == kind)
        colours[rows] = ramp.paint(view.distance_m[rows])[:, :3]
        ramp_key(page, right, 520, ramp)
    axes = Axes(page, (550, 140, 1240, 450), (0, 360), (-90, 90))
    page.pixels(axes.frame, colours[cells])
    axes.scales("Azimuth", "Vertical angle, degrees", COMPASS, rules=False)


def _overhead(page: Page, view: View, radius_m: float) -> None:
    green = view.classes == VEGETATION
    xy = sphere().lines.aims[green, :2] * view.distance_m[green, None]
    half_m = float(np.ceil(np.abs(xy).max() + 0.01)) if len(xy) else radius_m
    angles_deg = np.full((OVERHEAD_PIXELS,) * 2, np.nan)
    column, row = ((xy * [1, -1] + half_m) / (2 * half_m) * OVERHEAD_PIXELS).astype(int).T
    angles_deg[row, column] = sphere().elevation_deg[green]
    ramp = Ramp("Vertical angle", "degrees", -30, 90, PURPLES[1:])
    colours = np.where(np.isnan(angles_deg)[..., None], WHITE, ramp.paint(angles_deg)[..., :3])
    axes = Axes(page, (110, 590, 410, 890), (-half_m, half_m), (-half_m, half_m))
    page.pixels(axes.frame, colours)
    axes.scales("East of the eye, m", "Visible vegetation from above; north, m", rules=False)
    page.disc(tuple(axes.at(0, 0)), 5, ORANGE, WHITE)
    ramp_key(page, 430, 958, ramp)


def _directions(page: Page, plot: Plot, clumps: list[dict[str, Any]]) -> None:
    most = max(plot.vegetation_points.max(), 4)
    axes = Axes(page, (550, 590, 1240, 890), (0, 360), (0, 1.06 * most))
    axes.scales("Azimuth", "Vegetation points a degree, hidden or not", COMPASS)
    axes.bars(np.arange(361), plot.vegetation_points, KINDS[VEGETATION][1])
    for clump in clumps:
        for turn in (0, -360):
            ends = np.clip(
                [turn + clump["start_deg"] + n * clump["width_deg"] for n in (0, 1)], 0, 360
            )
            if ends[0] < ends[1]:
                page.line(axes.at(ends, 1.04 * most), INK, 5)
    key(page, 550, 958, {"Clumps": INK})
    page.text(
        (680, 958), "Grey cells of the sphere show buildings, water or other things.", 14, GREY
    )
