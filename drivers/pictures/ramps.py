"""Values as colours, and pictures as text that a page can hold."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from .page import Colour, png_bytes

# Each runs from light to dark, so that it reads without colour vision and in grey print.
GREENS = ((247, 250, 222), (178, 219, 142), (72, 164, 110), (12, 104, 88), (6, 52, 60))
BROWNS = ((252, 246, 226), (228, 198, 140), (178, 128, 72), (96, 60, 32))
PURPLES = ((244, 242, 250), (188, 180, 220), (128, 106, 178), (62, 24, 112))


@dataclass(frozen=True)
class Ramp:
    label: str
    unit: str
    low: float
    high: float
    colours: tuple[Colour, ...]
    """Evenly spaced from `low` to `high`."""

    def paint(self, values: np.ndarray) -> np.ndarray:
        """RGBA; clear where the value is NaN."""
        stops, known = np.linspace(self.low, self.high, len(self.colours)), np.isfinite(values)
        safe = np.where(known, values, self.low)
        channels = [np.interp(safe, stops, channel) for channel in zip(*self.colours, strict=True)]
        return np.stack([*channels, 255 * known], -1).round().astype(np.uint8)

    def to_json(self) -> dict[str, Any]:
        facts = {"label": self.label, "unit": self.unit, "low": self.low, "high": self.high}
        return {**facts, "colours": [css_colour(colour) for colour in self.colours]}


def css_colour(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def data_url(rows: np.ndarray | bytes) -> str:
    """Rows of RGB or RGBA bytes, or a finished PNG."""
    png = rows if isinstance(rows, bytes) else png_bytes(Image.fromarray(rows))
    return "data:image/png;base64," + base64.b64encode(png).decode()
