"""The green space ratio at given places."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ....core.sight.casting.scene import Scene
from ....core.sight.gsr import Panorama, panorama, susaki_panorama, susaki_voxels
from ...site.site import Site
from .eyes import Figures, Measure, at_eyes, named, require, require_eye, require_method

CLASSIFIERS = {"density": "default", "susaki": "susaki"}
FIGURES = ("gsr_pct", "gsr_solid_angle_pct", "unmapped_pct")
Draw = Callable[[int, Panorama, Figures], None]


@dataclass(frozen=True)
class GsrOptions:
    method: str = "density"
    eye_height_m: float = 1.5
    range_m: float = 100.0
    step_deg: float = 0.5
    threshold_pct: float = 15.0

    def __post_init__(self) -> None:
        require_method(self.method, list(CLASSIFIERS))
        require_eye(self.eye_height_m, self.range_m)
        require("the step", self.step_deg, 0.2, 10, "degrees")
        require("the threshold", self.threshold_pct, 0, 100, "%")


def gsr(
    site: Site,
    ids: Sequence[str],
    xyz: np.ndarray,
    options: GsrOptions | None = None,
    draw: Draw | None = None,
) -> dict[str, Any]:
    options = options or GsrOptions()
    return logged_gsr(site, named(ids, gsr_views(site, xyz, options, draw), FIGURES), options)


def gsr_views(
    site: Site, xyz: np.ndarray, options: GsrOptions, draw: Draw | None = None
) -> list[Figures]:
    def measurer(scene: Scene) -> Measure:
        look = partial(panorama, scene)
        if options.method == "susaki":
            look = partial(susaki_panorama, scene, susaki_voxels(scene.cloud))

        def measure(row: int, eye: np.ndarray) -> Figures:
            view = look(eye, options.step_deg, options.range_m)
            if draw:
                draw(row, view, gsr_figures(view))
            return gsr_figures(view)

        return measure

    classes = CLASSIFIERS[options.method]
    return at_eyes(site, xyz, options.eye_height_m, options.range_m, classes, measurer)


def gsr_figures(view: Panorama) -> Figures:
    values = view.gsr_pct, view.solid_angle_pct, view.unmapped_pct
    return {key: round(value, 2) for key, value in zip(FIGURES, values, strict=True)}


def logged_gsr(
    site: Site, views: list[Figures], options: GsrOptions, **where: float
) -> dict[str, Any]:
    """Judges each view against the threshold. `where` says how their places were chosen."""
    for view in views:
        view["passes"] = None if view["problem"] else view["gsr_pct"] >= options.threshold_pct
    judged = [view for view in views if not view["problem"]]

    def mean(key: str, scale: float = 1) -> float | None:
        return round(scale * sum(view[key] for view in judged) / len(judged), 2) if judged else None

    settings = {**asdict(options), **where}
    summary = {"mean_gsr_pct": mean("gsr_pct"), "passing_pct": mean("passes", 100)}
    answer = {**settings, **summary, "unmapped_pct": mean("unmapped_pct"), "views": views}
    site.results.log("gsr", settings, answer)
    return answer
