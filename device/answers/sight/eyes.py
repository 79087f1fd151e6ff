"""Measuring from many eyes, some of which cannot see."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ....core.errors import InputError
from ....core.sight.casting.eyes import OFF_THE_MAP, eye_problem
from ....core.sight.casting.scene import Scene
from ....core.threads import in_threads
from ...site.site import Site
from .scenes import scenes_for

Figures = dict[str, Any]
Measure = Callable[[int, np.ndarray], Figures]
"""From an eye's row and its place."""
MAX_RANGE_M, MAX_EYE_HEIGHT_M = 300.0, 200.0


def at_eyes(
    site: Site,
    xyz: np.ndarray,
    eye_height_m: float,
    reach_m: float,
    classes: str | None,
    measurer: Callable[[Scene], Measure],
) -> list[Figures]:
    """For each eye: x, y, z, and its figures or else a `problem`. NaN for z is eye height."""
    xyz = np.asarray(xyz, float).reshape(-1, 3)
    views: list[Figures] = [{}] * len(xyz)
    for scene, rows in scenes_for(site, xyz, reach_m, classes):
        found = _in_scene(scene, xyz, rows, eye_height_m, measurer)
        del scene  # before the next is loaded
        for row, view in zip(rows, found, strict=True):
            views[row] = view
    return views


def _in_scene(
    scene: Scene | None,
    xyz: np.ndarray,
    rows: np.ndarray,
    eye_height_m: float,
    measurer: Callable[[Scene], Measure],
) -> list[Figures]:
    if scene is None:
        return [{**_place(xyz[row]), "problem": OFF_THE_MAP} for row in rows]
    measure, eyes = measurer(scene), xyz[rows]
    eyes[:, 2] = np.where(np.isnan(eyes[:, 2]), scene.terrain.at(eyes) + eye_height_m, eyes[:, 2])

    def view(n: int) -> Figures:
        problem = eye_problem(scene, eyes[n])
        figures = {} if problem else measure(int(rows[n]), eyes[n])
        return {**_place(eyes[n]), "problem": problem, **figures}

    return in_threads(view, range(len(rows)))


def _place(eye: np.ndarray) -> Figures:
    rounded = [None if math.isnan(value) else round(value, 3) for value in eye.tolist()]
    return dict(zip("xyz", rounded, strict=True))


def named(ids: Sequence[str], views: Iterable[Figures], keys: Sequence[str]) -> list[Figures]:
    """With ids, and with null for each of the keys where there is a problem."""
    blank = dict.fromkeys(["x", "y", "z", *keys])
    return [{"id": name, **blank, **view} for name, view in zip(ids, views, strict=True)]


def figure_array(views: Sequence[Figures], keys: Sequence[str]) -> np.ndarray:
    """(views, keys), NaN where there is a problem."""
    return np.array([[view.get(key) for key in keys] for view in views], float).reshape(
        -1, len(keys)
    )


def require(what: str, value: float, low: float, high: float, unit: str = "m") -> None:
    if not low <= value <= high:
        raise InputError(
            what, f"{value:g} is out of range", f"Choose from {low:g} to {high:g} {unit}"
        )


def require_method(method: str, known: Sequence[str]) -> None:
    if method not in known:
        raise InputError(method, "there is no such method", f"Use {' or '.join(known)}")


def require_eye(eye_height_m: float, reach_m: float) -> None:
    require("the eye height", eye_height_m, 0.05, MAX_EYE_HEIGHT_M)
    require("the range", reach_m, 1, MAX_RANGE_M)
