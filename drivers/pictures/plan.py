"""A north-up map within a page."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.space import Box, Raster
from .page import GREY, INK, WHITE, Colour, Page, Point, round_step


class Plan:
    def __init__(self, page: Page, frame: Sequence[float], box: Box) -> None:
        """Fit the box into the frame: left, top, right and bottom."""
        self.page, self.frame = page, frame
        low, high = np.array(frame[:2]), np.array(frame[2:])
        self.pixels_per_m = float(((high - low) / (box.high - box.low)[:2]).min())
        self._middle_m, self._middle = (box.low[:2] + box.high[:2]) / 2, (low + high) / 2

    def at(self, xy: np.ndarray | Sequence[float]) -> np.ndarray:
        offset_m = np.asarray(xy, float)[..., :2] - self._middle_m
        return self._middle + offset_m * [self.pixels_per_m, -self.pixels_per_m]

    def colours(self, raster: Raster) -> None:
        """Draw a raster whose cells are colours."""
        (left, bottom), (right, top) = self.at(raster.box.low), self.at(raster.box.high)
        self.page.pixels((left, top, right, bottom), raster.north_up())

    def outline(self, area: BaseGeometry, colour: Colour = INK, width: float = 2) -> None:
        for ring in shapely.get_rings(shapely.get_parts(area)):
            self.page.line(self.at(shapely.get_coordinates(ring)), colour, width)

    def scale_and_north(self) -> None:
        """In a strip under the frame."""
        left, _, right, bottom = self.frame
        length_m = round_step((right - left) / 4 / self.pixels_per_m)
        end, y = left + length_m * self.pixels_per_m, bottom + 30
        self.page.rectangle((left, y - 4, end, y + 4), WHITE, INK)
        self.page.rectangle((left, y - 4, (left + end) / 2, y + 4), INK)
        self.page.text((end + 10, y), f"{length_m:g} m")
        x = right - 10
        self.page.polygon([(x, y - 16), (x + 9, y + 12), (x, y + 6), (x - 9, y + 12)], INK)
        self.page.text((x - 16, y), "N", 18, anchor="rm")
        centre = "centre {:.0f}, {:.0f}".format(*(self._middle_m.round() + 0.0))
        self.page.text((x - 56, y), centre, 14, GREY, "rm")


def station_mark(page: Page, at: Point, fill: Colour = INK) -> None:
    x, y = at
    page.polygon([(x, y - 12), (x + 11, y + 8), (x - 11, y + 8)], fill, WHITE)
