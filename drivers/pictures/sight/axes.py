"""A plot with two scales."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..page import GREY, INK, RULE, Colour, Page, round_step
from ..ramps import Ramp

COMPASS = {0: "N", 90: "E", 180: "S", 270: "W", 360: "N"}
Limits = tuple[float, float]


class Axes:
    def __init__(self, page: Page, frame: Sequence[float], x: Limits, y: Limits) -> None:
        """The frame is left, top, right and bottom."""
        self.page, self.frame, self._limits = page, frame, (x, y)

    def at(self, x: Any, y: Any) -> np.ndarray:
        left, top, right, bottom = self.frame
        across = np.interp(x, self._limits[0], (left, right))
        return np.stack(
            np.broadcast_arrays(across, np.interp(y, self._limits[1], (bottom, top))), -1
        )

    def scales(
        self,
        x_label: str,
        y_label: str,
        x_ticks: Mapping[Any, str] | None = None,
        rules: bool = True,
    ) -> None:
        page, (left, top, right, bottom) = self.page, self.frame
        for value, text in (x_ticks or _ticks(*self._limits[0])).items():
            x = self.at(value, 0)[0]
            page.line([(x, bottom), (x, bottom + 5)], GREY)
            page.text((x, bottom + 17), text, 14, GREY, "mm")
        for value, text in _ticks(*self._limits[1]).items():
            y = self.at(0, value)[1]
            page.line([(left - 5, y), (right if rules else left, y)], RULE if rules else GREY)
            page.text((left - 9, y), text, 14, GREY, "rm")
        page.line([(left, top), (left, bottom), (right, bottom)], GREY)
        page.text(((left + right) / 2, bottom + 40), x_label, 15, INK, "mm")
        page.text((left - 30, top - 20), y_label, 15)

    def bars(self, edges: np.ndarray, heights: np.ndarray, colour: Colour) -> None:
        for low, high, height in zip(edges, edges[1:], heights, strict=False):
            if height > 0:
                self.page.rectangle([*self.at(low, height), *self.at(high, 0)], colour)


def _ticks(low: float, high: float) -> dict[float, str]:
    step = 30 if (low, high) == (-90, 90) else round_step((high - low) / 4)
    values = np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1) * step
    return {value: f"{round(value, 6) + 0.0:,.10g}" for value in values.tolist()}


def heading(page: Page, name: str, headline: str, facts: Sequence[str]) -> None:
    name = "".join(filter(str.isprintable, name))[:30]
    page.text((36, 40), f"{name}: {headline}", 26)
    page.text((36, 74), "  ·  ".join(facts), 16, GREY)


def key(page: Page, left: float, y: float, entries: Mapping[str, Colour]) -> None:
    for name, colour in entries.items():
        page.rectangle((left, y - 7, left + 14, y + 7), colour, GREY)
        page.text((left + 20, y), name, 14)
        left += 48 + 7.2 * len(name)


def ramp_key(page: Page, right: float, y: float, ramp: Ramp) -> None:
    strip = ramp.paint(np.linspace(ramp.low, ramp.high, 128)[None])[..., :3]
    page.pixels((right - 190, y - 6, right - 70, y + 6), strip)
    page.text((right - 198, y), f"{ramp.label}  {ramp.low:g}", 14, anchor="rm")
    page.text((right - 64, y), f"{ramp.high:g} {ramp.unit}", 14)
