"""An allometry against the trees that it was fitted to."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from ...core.biomass.allometry import Allometry
from ...core.biomass.forms import Sample
from .page import BLUE, GREY, INK, ORANGE, RULE, Colour, Page, round_step

TITLES = {"volume_m3": "volume, cubic m", "agb_kg": "mass, kg"}
MAX_DOTS = 5000


class Axes:
    def __init__(self, page: Page, frame: Sequence[float], low: Any, high: Any) -> None:
        self.page, self.low, self.high = page, np.array(low, float), np.array(high, float)
        self._origin = np.array([frame[0], frame[3]])
        self._size = np.array([frame[2] - frame[0], frame[1] - frame[3]])

    def at(self, xy: Any) -> np.ndarray:
        return self._origin + self._size * (np.array(xy) - self.low) / (self.high - self.low)

    def grid(self, x_title: str, y_title: str, logarithmic: bool = False) -> None:
        for axis, (anchor, shift) in enumerate((("mm", (0, 18)), ("rm", (-8, 0)))):
            span = self.high[axis] - self.low[axis]
            step = np.ceil(span / 8) if logarithmic else round_step(span / 4)
            for value in np.arange(self.low[axis], self.high[axis] + 1e-9, step):
                ends = np.array([self.low, self.high])
                ends[:, axis] = value
                self.page.line(self.at(ends), RULE)
                label = f"{10**value if logarithmic else value:,g}"
                self.page.text(tuple(self.at(ends[0]) + shift), label, 14, GREY, anchor)
        self.page.text(tuple(self._origin + [self._size[0], 46]), x_title, 16, anchor="rm")
        self.page.text(tuple(self._origin + [0, self._size[1] - 20]), y_title, 16)

    def dots(self, x: np.ndarray, y: np.ndarray) -> None:
        for point in self.at(np.column_stack([x, y]))[:: len(x) // MAX_DOTS + 1]:
            self.page.disc(tuple(point), 3, BLUE)

    def line(self, intercept: float, slope: float, colour: Colour) -> None:
        x = np.linspace(self.low[0], self.high[0], 400)
        y = intercept + slope * x
        shown = (y >= self.low[1]) & (y <= self.high[1])
        if shown.sum() > 1:
            self.page.line(self.at(np.column_stack([x, y])[shown][[0, -1]]), colour, 2)


def allometry_picture(allometry: Allometry, sample: Sample, answer: dict[str, Any]) -> Image.Image:
    page = Page(1280, 720)
    page.text((36, 44), "".join(filter(str.isprintable, allometry.name))[:60], 30)
    facts = "{equation}  ·  {trees} trees  ·  R2 {r2:.2f}  ·  RMSE {rmse:.3g}".format(**answer)
    page.text((36, 82), facts, 17, GREY)
    _amounts(page, allometry, sample)
    _radii(page, allometry, sample)
    page.text((36, 696), "Black: the fit.  Orange: 95% bounds for one tree.", 15, GREY)
    return page.finished()


def _amounts(page: Page, allometry: Allometry, sample: Sample) -> None:
    logs = np.log10([allometry.predict(sample.height_m, sample.crown_area_m2), sample.amount])
    axes = Axes(page, (100, 150, 600, 620), [np.floor(logs.min())] * 2, [np.ceil(logs.max())] * 2)
    title = TITLES[allometry.response]
    axes.grid(f"Predicted {title}", f"Measured {title}", logarithmic=True)
    axes.dots(*logs)
    axes.line(0, 1, INK)
    spread = 1.96 * np.hypot(allometry.tree_sd, allometry.stand_sd)
    for side in (-spread, spread):
        axes.line((side - allometry.tree_sd**2 / 2) / np.log(10), 1, ORANGE)


def _radii(page: Page, allometry: Allometry, sample: Sample) -> None:
    radius_m = np.sqrt(sample.crown_area_m2 / np.pi)
    high = 1.05 * sample.height_m.max(), 1.2 * radius_m.max()
    axes = Axes(page, (730, 150, 1230, 620), (0, 0), high)
    axes.grid("Height, m", "Crown radius, m")
    axes.dots(sample.height_m, radius_m)
    if radius := allometry.crown_radius:
        axes.line(radius.intercept_m, radius.slope, INK)
        axes.line(radius.bound_intercept_m, radius.bound_slope, ORANGE)
