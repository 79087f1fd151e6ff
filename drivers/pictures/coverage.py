"""The coverage map, with its legend, profile and list of gaps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image
from shapely.geometry.base import BaseGeometry

from ...core.space import Raster
from .page import BLUE, GREY, INK, ORANGE, RULE, WHITE, Page, Point, blend, round_step
from .plan import Plan, station_mark

SEEN, SEALED = (250, 250, 244), (150, 156, 160)
KINDS = {
    "occluded": (ORANGE, "Occluded", "move the scanner"),
    "out_of_view": (BLUE, "Out of view", "tilt it, or go nearer"),
}
WIDTH, MARGIN, PANEL, PANEL_HEIGHT = 1280, 36, 380, 250


def coverage_picture(
    name: str,
    answer: dict[str, Any],
    shares_pct: tuple[Raster, Raster],
    sealed: Raster,
    area: BaseGeometry,
    tracks: Sequence[np.ndarray],
) -> Image.Image:
    """`shares_pct` are the occluded and the out-of-view share of each column."""
    height, frame, panels = _layout(*sealed.values.shape)
    page = Page(WIDTH, height)
    _heading(page, name, answer)
    plan = Plan(page, frame, sealed.box)
    plan.colours(sealed.with_values(_colours(*shares_pct, sealed)))
    plan.outline(area)
    _stations(plan, tracks)
    for gap in reversed(answer["gaps"]):
        _gap_mark(page, tuple(plan.at([gap["x"], gap["y"]])), gap)
    plan.scale_and_north()
    for draw, corner in zip((_legend, _profile, _gap_list), panels, strict=True):
        draw(page, corner, answer)
    return page.finished()


def _layout(east: int, north: int) -> tuple[int, tuple[float, ...], list[Point]]:
    """The page height, the map frame and the panel corners: beside it, or under a wide one."""
    if east < 1.7 * north:
        left = WIDTH - MARGIN - PANEL + 20
        panels: list[Point] = [(left, 125 + n * (PANEL_HEIGHT + 15)) for n in range(3)]
        return 950, (MARGIN, 115, left - 50, 880), panels
    bottom = 115 + max(120, round((WIDTH - 2 * MARGIN) * north / east))
    panels = [(MARGIN + n * (PANEL + 44), bottom + 90) for n in range(3)]
    return bottom + 110 + PANEL_HEIGHT, (MARGIN, 115, WIDTH - MARGIN, bottom), panels


def _heading(page: Page, name: str, answer: dict[str, Any]) -> None:
    band, scans = answer["height_m"], answer["scans"]
    name = "".join(filter(str.isprintable, name))[:40]
    page.text((MARGIN, 44), f"{name}: {answer['unmapped_pct']:.1f}% unmapped", 32)
    facts = (
        "{:g} to {:g} m above the terrain".format(*band) if band else "Terrain to canopy",
        f"{answer['area_m2']:,.0f} square metres",
        f"{scans} scan{'s' * (scans != 1)}",
        f"{answer['voxel_m'] * 100:g} cm voxels",
    )
    page.text((MARGIN, 82), "  ·  ".join(facts), 17, GREY)


def _colours(occluded_pct: Raster, out_of_view_pct: Raster, sealed: Raster) -> np.ndarray:
    unmapped_pct = occluded_pct.values + out_of_view_pct.values
    # The larger part gives the hue: a mix of the two would look like the grey of a building.
    hue = blend(ORANGE, BLUE, out_of_view_pct.values > occluded_pct.values)
    colours = blend(SEEN, hue, _strength(unmapped_pct))
    return blend(blend(colours, WHITE, np.isnan(unmapped_pct)), SEALED, sealed.values)


def _strength(percent: np.ndarray) -> np.ndarray:
    """Small shares are stretched, as they are what is left near the end of a survey."""
    return (percent / 100) ** 0.7


def _stations(plan: Plan, tracks: Sequence[np.ndarray]) -> None:
    left, top, right, bottom = plan.frame
    for track in tracks:
        points = plan.at(track)
        shown = np.abs(points - points.clip([left, top], [right, bottom])).max(axis=1) < 15
        for colour, width in ((WHITE, 5), (INK, 2.5)):
            for run in np.split(np.arange(len(points)), np.flatnonzero(~shown)):
                if shown[run].sum() > 1:
                    plan.page.line(points[run[shown[run]]], colour, width)
        if shown[-1] and track is tracks[-1]:
            plan.page.disc(tuple(points[-1]), 18, WHITE, INK)
        if shown[-1] and (len(track) == 1 or track is tracks[-1]):
            station_mark(plan.page, tuple(points[-1]))


def _gap_mark(page: Page, at: Point, gap: dict[str, Any], radius: float = 15) -> None:
    page.disc(at, radius, KINDS[gap["kind"]][0], WHITE)
    page.text(at, str(gap["id"]), radius * 1.25, WHITE, "mm")


def _legend(page: Page, corner: Point, answer: dict[str, Any]) -> None:
    x, y = corner
    for kind, (colour, title, remedy) in KINDS.items():
        page.text((x, y), f"{title} {answer[f'{kind}_pct']:.1f}%", 19)
        page.text((x + 360, y), remedy, 15, GREY, "rm")
        ramp = blend(SEEN, colour, _strength(np.linspace(0, 100, 120)))
        page.pixels((x, y + 16, x + 360, y + 32), ramp[None])
        y += 58
    for offset, label, anchor in ((0, "0", "lm"), (180, "50", "mm"), (360, "100", "rm")):
        page.text((x + offset, y - 12), label, 14, GREY, anchor)
    page.text((x + 180, y + 8), "% of the column that is unmapped", 14, GREY, "mm")
    station_mark(page, (x + 12, y + 48))
    page.text((x + 34, y + 48), "Station", 15)
    page.disc((x + 150, y + 48), 18, WHITE, INK)
    station_mark(page, (x + 150, y + 48))
    page.text((x + 176, y + 48), "Last station", 15)
    page.rectangle((x + 2, y + 76, x + 22, y + 96), SEALED)
    page.text((x + 34, y + 86), "Inside a building: not a gap", 15)


def _profile(page: Page, corner: Point, answer: dict[str, Any]) -> None:
    (x, y), rows = corner, answer["profile"]
    page.text((x, y), "Unmapped, by height", 19)
    if not rows:
        return
    left, right, top, bottom = x + 44, x + 350, y + 26, y + PANEL_HEIGHT - 42
    low_m, high_m = rows[0]["low_m"], rows[-1]["high_m"]
    step_pct = round_step(max(1, *(row["unmapped_pct"] for row in rows)) / 2)
    most_pct = np.ceil(max(1, *(row["unmapped_pct"] for row in rows)) / step_pct) * step_pct

    def at(percent: float, height_m: float) -> Point:
        across = left + (right - left) * percent / most_pct
        return across, bottom - (bottom - top) * (height_m - low_m) / (high_m - low_m)

    for percent in np.arange(0, most_pct * 1.01, step_pct):
        page.line([at(percent, low_m), at(percent, high_m)], RULE)
        page.text((at(percent, low_m)[0], bottom + 14), f"{percent:g}%", 14, GREY, "mm")
    step_m = round_step((high_m - low_m) / 3)
    for height_m in np.arange(np.ceil(low_m / step_m) * step_m, high_m + 1e-6, step_m):
        page.text((left - 6, at(0, height_m)[1]), f"{height_m:g} m", 14, GREY, "rm")
    for row in rows:
        for key, colour in (("unmapped_pct", BLUE), ("occluded_pct", ORANGE)):
            page.rectangle((*at(0, row["high_m"]), *at(row[key], row["low_m"])), colour)


def _gap_list(page: Page, corner: Point, answer: dict[str, Any]) -> None:
    x, y = corner
    page.text((x, y), "Largest gaps, from the last station" if answer["gaps"] else "No gaps", 19)
    columns = (100, 180, 275, 360)
    for offset, title in zip(columns, ("bearing", "distance", "height", "cubic m"), strict=True):
        page.text((x + offset, y + 28), title if answer["gaps"] else "", 14, GREY, "rm")
    for row, gap in enumerate(answer["gaps"]):
        level = y + 54 + 25 * row
        _gap_mark(page, (x + 12, level), gap, 12.5)
        cells = (
            f"{round(gap['bearing_deg']) % 360}°",
            f"{gap['distance_m']:.0f} m",
            f"{gap['low_m']:g}-{gap['high_m']:g} m",
            f"{gap['volume_m3']:,.0f}",
        )
        for offset, cell in zip(columns, cells, strict=True):
            page.text((x + offset, level), cell, 15, anchor="rm")
