"""Greenness at eye level."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ....core.sight import greenness as sight
from ....core.sight.casting.scene import Scene
from ....core.sight.sphere import sphere
from ...site.site import Site
from .export import rows_of
from .eyes import Figures, Measure, at_eyes, named, require_eye, require_method

METHODS = ("density", "kolecka")
Draw = Callable[[int, sight.View, sight.Plot, Figures], None]


@dataclass(frozen=True)
class GreennessOptions:
    method: str = "density"
    radius_m: float = 100.0
    eye_height_m: float = 2.0

    def __post_init__(self) -> None:
        require_method(self.method, METHODS)
        require_eye(self.eye_height_m, self.radius_m)


def greenness(
    site: Site,
    ids: Sequence[str],
    xyz: np.ndarray,
    options: GreennessOptions | None = None,
    draw: Draw | None = None,
) -> dict[str, Any]:
    options = options or GreennessOptions()
    published = options.method == "kolecka"
    look = sight.kolecka_view if published else sight.density_view

    def measurer(scene: Scene) -> Measure:
        def measure(row: int, eye: np.ndarray) -> Figures:
            view = look(scene, eye, options.radius_m)
            plot = sight.plot_around(scene.cloud, eye, options.radius_m)
            present = plot.vegetation_points > 0 if published else sight.visible_azimuths(view)
            figures = sight.metrics(view, plot, present)
            if draw:
                draw(row, view, plot, figures)
            return figures

        return measure

    views = at_eyes(site, xyz, options.eye_height_m, options.radius_m, "default", measurer)
    answer = {**asdict(options), "views": named(ids, views, _keys())}
    site.results.log("greenness", asdict(options), answer)
    return answer


def flat_rows(answer: dict[str, Any]) -> list[Figures]:
    return rows_of("greenness", answer)


def _keys() -> list[str]:
    nothing = np.zeros(len(sphere().azimuth_deg), np.uint8)
    view, plot = sight.View(nothing, nothing, nothing), sight.Plot(np.zeros(360), None)
    return list(sight.metrics(view, plot, np.zeros(360, bool)))
