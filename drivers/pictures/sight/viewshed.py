"""Visible share against distance, and maps of a figure beside its unmapped share."""

from typing import Any

from PIL import Image

from ....core.space import Raster
from ..page import BLUE, ORANGE, RULE, Page, blend
from ..plan import Plan, station_mark
from ..ramps import Ramp
from .axes import Axes, heading, key, ramp_key

UNMAPPED = Ramp("Unmapped", "%", 0, 100, ((255, 252, 246), (240, 170, 110), ORANGE, (110, 44, 0)))


def viewshed_picture(view: dict[str, Any]) -> Image.Image:
    page, entries = Page(900, 620), {}
    place = "eye at {x:.1f}, {y:.1f}, {z:.1f}".format(**view)
    heading(page, view["id"], "visible share by distance", [place])
    axes = Axes(page, (70, 130, 860, 520), (0, view["distance_m"][-1]), (0, 100))
    axes.scales("Distance, m", "Visible, %")
    for prefix, name, colour in (("", "Sphere", BLUE), ("slice_", "Level slice", ORANGE)):
        page.line(axes.at(view["distance_m"], view[f"{prefix}visible_pct"]), colour, 3)
        integral_m, unmapped_pct = view[f"{prefix}integral_m"], view[f"{prefix}unmapped_pct"]
        entries[f"{name}: integral {integral_m:.1f} m, {unmapped_pct:.1f}% unmapped"] = colour
    key(page, 70, 594, entries)
    return page.finished()


def layer_picture(
    name: str, values: Raster, unmapped_pct: Raster, ramp: Ramp, eyes: Any = ()
) -> Image.Image:
    """Two maps side by side, or one above the other for a wide site."""
    east, north = values.values.shape
    wide, height = east > 1.7 * north, max(120, round(1208 * north / east))
    frames = [(36 + 624 * n, 130, 620 + 624 * n, 714) for n in (0, 1)]
    if wide:
        frames = [(36, top, 1244, top + height) for top in (130, 230 + height)]
    page = Page(1280, frames[1][3] + 64)
    heading(page, name, ramp.label, [f"{values.cell_m:g} m cells", "grey: no figure"])
    for frame, raster, shades in zip(frames, (values, unmapped_pct), (ramp, UNMAPPED), strict=True):
        plan, painted = Plan(page, frame, raster.box), shades.paint(raster.values)
        plan.colours(raster.with_values(blend(RULE, painted[..., :3], painted[..., 3] / 255)))
        for eye in eyes:
            station_mark(page, tuple(plan.at(eye)))
        plan.scale_and_north()
        ramp_key(page, frame[2], frame[1] - 18, shades)
    return page.finished()
