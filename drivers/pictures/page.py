"""A sheet to draw on, its colours and its type."""

import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..exports.atomic import replacing

Colour = tuple[int, int, int]
Point = tuple[float, float]

WHITE, INK, GREY, RULE = (255, 255, 255), (24, 32, 36), (92, 102, 108), (214, 219, 222)
# Okabe and Ito's colours, which stay apart in every common colour blindness.
ORANGE, BLUE, GREEN = (213, 94, 0), (0, 114, 178), (0, 128, 94)
OVERSAMPLE = 2


@cache
def _font(size: float) -> Any:
    return ImageFont.load_default(size * OVERSAMPLE)


def _scaled(points: Any) -> list[float]:
    return (np.asarray(points, float).ravel() * OVERSAMPLE).tolist()


class Page:
    """Coordinates are pixels of the finished picture, which is drawn larger for smooth edges."""

    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (width * OVERSAMPLE, height * OVERSAMPLE), WHITE)
        self.pen = ImageDraw.Draw(self.image)

    def text(
        self, at: Point, text: str, size: float = 16, colour: Colour = INK, anchor: str = "lm"
    ) -> None:
        """Sizes from 24 up are headings, and bold."""
        x, y = _scaled(at)
        weight = int(size >= 24)
        self.pen.text((x, y), text, colour, _font(size), anchor, stroke_width=weight)

    def line(self, points: Any, colour: Colour = INK, width: float = 1) -> None:
        self.pen.line(_scaled(points), colour, round(width * OVERSAMPLE), joint="curve")

    def rectangle(self, corners: Sequence[float], fill: Colour, edge: Colour | None = None) -> None:
        self.pen.rectangle(_scaled(corners), fill, edge, OVERSAMPLE)

    def polygon(self, points: Any, fill: Colour, edge: Colour | None = None) -> None:
        self.pen.polygon(_scaled(points), fill)
        if edge:
            self.line([*points, *points[:2]], edge, 1.5)

    def disc(self, at: Point, radius: float, fill: Colour, edge: Colour | None = None) -> None:
        corners = [np.subtract(at, radius), np.add(at, radius)]
        self.pen.ellipse(_scaled(corners), fill, edge, 2 * OVERSAMPLE)

    def pixels(self, corners: Sequence[float], rgb: np.ndarray) -> None:
        """Stretch rows of colours over a rectangle."""
        left, top, right, bottom = map(round, _scaled(corners))
        picture = Image.fromarray(rgb.clip(0, 255).astype(np.uint8))
        size = max(right - left, 1), max(bottom - top, 1)
        self.image.paste(picture.resize(size, Image.Resampling.BOX), (left, top))

    def finished(self) -> Image.Image:
        return self.image.reduce(OVERSAMPLE)


def blend(under: Any, over: Any, share: Any) -> np.ndarray:
    """Colours (..., 3) with a share (...) of another laid over them; NaN is none."""
    share = np.nan_to_num(np.asarray(share, np.float32)).clip(0, 1)[..., None]
    return np.asarray(under, np.float32) * (1 - share) + np.asarray(over, np.float32) * share


def round_step(at_most: float) -> float:
    """The largest of 1, 2, 5, 10, 20... (or their tenths) that fits."""
    decade = 10 ** np.floor(np.log10(at_most))
    return float(max(step for step in (1, 2, 5) if step * decade <= at_most * 1.000001) * decade)


def png_bytes(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=4)
    return buffer.getvalue()


def write_png(path: Path, image: Image.Image) -> None:
    with replacing(path) as draft:
        draft.write_bytes(png_bytes(image))
