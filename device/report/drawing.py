"""The report's maps and its chart of heights, as inline SVG."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from ...drivers.pictures.page import round_step
from .html import tag

WIDTH, MAX_HEIGHT, FOOT = 640, 520, 34
MARGIN_M = 3.0


class Sheet:
    """A north-up map of the site's area, with its stations, scale and legend."""

    def __init__(self, plan: dict[str, Any], layers: Sequence[dict[str, Any]]) -> None:
        self._plan, self._layers = plan, layers
        min_x, min_y, max_x, max_y = plan["bounds"]
        width_m, height_m = max_x - min_x + 2 * MARGIN_M, max_y - min_y + 2 * MARGIN_M
        self._scale = min(WIDTH / width_m, MAX_HEIGHT / height_m)
        self._middle, self._height = (
            ((min_x + max_x) / 2, (min_y + max_y) / 2),
            height_m * self._scale,
        )

    def at(self, x: float, y: float) -> tuple[float, float]:
        east, north = (x - self._middle[0]) * self._scale, (y - self._middle[1]) * self._scale
        return round(WIDTH / 2 + east, 1), round(self._height / 2 - north, 1)

    def line(self, path: Sequence[Sequence[float]], kind: str) -> Element:
        points = " ".join("{},{}".format(*self.at(*point)) for point in path)
        return tag("polyline" if kind == "track" else "polygon", points=points, class_=kind)

    def mark(self, place: dict[str, Any], label: object, kind: str) -> Element:
        shape = tag("path", d="M0-15 14 9H-14Z") if kind == "station" else tag("circle", r=11)
        shift = "translate({} {})".format(*self.at(place["x"], place["y"]))
        return tag("g", shape, tag("text", str(label), y=5), class_=f"mark {kind}", transform=shift)

    def label(self, place: dict[str, Any], text: object) -> Element:
        x, y = self.at(place["x"], place["y"])
        return tag("text", str(text), x=x, y=y + 4, class_="label")

    def figure(self, caption: str, *extras: Element) -> Element:
        drawn = tag(
            "svg",
            *map(self._image, self._layers),
            *(self.line(ring, "area") for ring in self._plan["area"]),
            *(self.line(track["path"], "track") for track in self._plan["tracks"]),
            *extras,
            *(self.mark(place, place["number"], "station") for place in self._plan["stations"]),
            width=WIDTH,
            height=self._height,
        )
        box = f"0 0 {WIDTH} {self._height + FOOT:.0f}"
        whole = tag("svg", drawn, *self._foot(), viewBox=box, role="img", aria_label=caption)
        legend = tag("div", *map(_ramp, self._layers[0]["legend"]), class_="legend")
        return tag("figure", whole, legend, tag("figcaption", caption))

    def _image(self, layer: dict[str, Any]) -> Element:
        (left, bottom), (right, top) = self.at(*layer["bounds"][:2]), self.at(*layer["bounds"][2:])
        size = {"width": right - left, "height": bottom - top, "preserveAspectRatio": "none"}
        return tag("image", href=layer["image"], x=left, y=top, **size)

    def _foot(self) -> list[Element]:
        length_m, y = round_step(WIDTH / 4 / self._scale), self._height + FOOT / 2
        return [
            tag("rect", x=0, y=y - 3, width=length_m * self._scale, height=6),
            tag("text", f"{length_m:g} m", x=length_m * self._scale + 8, y=y + 5),
            tag("path", d=f"M{WIDTH - 10} {y - 12}l8 22-8-5-8 5z"),
            tag("text", "N", x=WIDTH - 34, y=y + 5),
        ]


def profile_chart(rows: Sequence[dict[str, float]]) -> Element:
    """The unmapped share of each metre of height."""
    left, bottom, width, height = 50, 170, 560, 160
    top_m, worst_pct = rows[-1]["high_m"], max(1, *(row["unmapped_pct"] for row in rows))
    step_pct, step_m = round_step(worst_pct / 3), round_step(top_m / 3)
    parts = [
        tag(
            "rect",
            x=left,
            y=bottom - height * row["high_m"] / top_m,
            width=width * row[key] / worst_pct,
            height=height * (row["high_m"] - row["low_m"]) / top_m,
            class_=kind,
        )
        for row in rows
        for key, kind in (("unmapped_pct", "out_of_view"), ("occluded_pct", "occluded"))
    ]
    for step in range(int(worst_pct / step_pct) + 1):
        x = left + width * step * step_pct / worst_pct
        parts.append(tag("path", d=f"M{x} {bottom + 4}V{bottom - height}", class_="rule"))
        parts.append(tag("text", f"{step * step_pct:g}%", x=x, y=bottom + 20, text_anchor="middle"))
    for step in range(int(top_m / step_m) + 1):
        y = bottom + 4 - height * step * step_m / top_m
        parts.append(tag("text", f"{step * step_m:g} m", x=left - 6, y=y, text_anchor="end"))
    caption = "The unmapped share at each height above the terrain."
    chart = tag("svg", *parts, viewBox=f"0 0 {WIDTH} 195", role="img", aria_label=caption)
    return tag("figure", chart, tag("figcaption", caption))


def _ramp(ramp: dict[str, Any]) -> Element:
    bar = tag("i", style=f"background:linear-gradient(90deg,{','.join(ramp['colours'])})")
    low, high = f"{ramp['low']:g}", f"{ramp['high']:g} {ramp['unit']}"
    return tag("span", tag("b", ramp["label"]), low, bar, high)
