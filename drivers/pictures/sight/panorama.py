"""Occlusion maps and cover boards."""

from typing import Any

import numpy as np
from PIL import Image

from ....core.beams import BUILDING, GROUND, OTHER, VEGETATION, WATER
from ....core.sight.casting.cast import CLEAR, Sight
from ..page import INK, Colour, Page, blend
from ..ramps import css_colour
from .axes import COMPASS, Axes, heading, key

KINDS: dict[int, tuple[str, Colour]] = {
    VEGETATION: ("Vegetation", (34, 116, 56)),
    BUILDING: ("Building", (128, 122, 134)),
    GROUND: ("Ground", (186, 160, 120)),
    WATER: ("Water", (0, 114, 178)),
    OTHER: ("Other", (62, 62, 78)),
    CLEAR: ("Sky", (214, 234, 250)),
}
UNMAPPED, HAZE, MAGENTA = (213, 94, 0), (232, 240, 236), (226, 40, 170)
HAZE_M, HATCHED_SHARE = 45.0, 0.5
BOARD_ZOOM = 4
KEY = {**dict(KINDS.values()), "Mostly unmapped": UNMAPPED}


def legend() -> list[dict[str, str]]:
    return [{"name": name, "colour": css_colour(colour)} for name, colour in KEY.items()]


def panorama_colours(sight: Sight) -> np.ndarray:
    """Rows of RGB: paler with distance, and hatched where a line is mostly unmapped."""
    palette = np.zeros((256, 3), np.float32)
    palette[list(KINDS)] = [colour for _, colour in KINDS.values()]
    haze = 0.75 * (1 - np.exp(-sight.distance_m / HAZE_M)) * (sight.classes != CLEAR)
    return _hatched(blend(palette[sight.classes], HAZE, haze), sight.unmapped)


def _hatched(colours: np.ndarray, unmapped: np.ndarray) -> np.ndarray:
    rows, columns = np.ogrid[: unmapped.shape[0], : unmapped.shape[1]]
    colours[(unmapped > HATCHED_SHARE) & ((rows + columns) % 6 == 0)] = UNMAPPED
    return colours.astype(np.uint8)


def occlusion_picture(name: str, sight: Sight, figures: dict[str, Any]) -> Image.Image:
    page = Page(1180, 770)
    solid = f"{figures['gsr_solid_angle_pct']:.1f}% by solid angle"
    facts = [solid, f"{figures['unmapped_pct']:.1f}% unmapped"]
    heading(page, name, f"green space ratio {figures['gsr_pct']:.1f}%", facts)
    axes = Axes(page, (70, 130, 1150, 670), (0, 360), (-90, 90))
    page.pixels(axes.frame, panorama_colours(sight))
    axes.scales("Azimuth", "Elevation, degrees", COMPASS, rules=False)
    key(page, 70, 742, KEY)
    return page.finished()


def board_picture(sight: Sight) -> Image.Image:
    """Magenta where the board shows, as in the paper's photographs."""
    side = round(len(sight.classes) ** 0.5)
    shown, unmapped = (
        part.reshape(side, side) for part in (sight.classes == CLEAR, sight.unmapped)
    )
    picture = Image.fromarray(_hatched(blend(INK, MAGENTA, shown), unmapped))
    return picture.resize((side * BOARD_ZOOM,) * 2, Image.Resampling.NEAREST)
