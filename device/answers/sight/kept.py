"""Figures for a batch of places, worked out again only when the map in sight of them changes."""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np

from ....core.space import Box
from ...site.site import Site
from .. import classes
from . import tiles
from .eyes import Figures, figure_array


def kept_views(
    site: Site,
    key: str,
    xy: np.ndarray,
    reach_m: float,
    figures: Sequence[str],
    measure: Callable[[np.ndarray], list[Figures]],
) -> list[Figures]:
    """`measure` takes places without heights. The key names the batch and every setting."""
    keys = ("z", *figures)

    def compute() -> dict[str, np.ndarray]:
        views = measure(np.column_stack([xy, np.full(len(xy), np.nan)]))
        problems = np.array([view["problem"] or "" for view in views])
        return {"values": figure_array(views, keys), "problems": problems}

    in_sight = Box.plan(*xy.min(axis=0), *xy.max(axis=0)).grown(reach_m + classes.OVERLAP_M)
    places = hashlib.sha256(np.ascontiguousarray(xy).data).hexdigest()[:16]
    state = f"{site.map.state(in_sight)} {places} {classes.VERSION}"
    kept = site.results.cached(f"sight/{tiles.VERSION}/{key}", state, compute)
    values = np.where(np.isnan(kept["values"]), np.array(None), kept["values"]).tolist()
    return [
        {"x": x, "y": y, "problem": problem or None, **dict(zip(keys, row, strict=True))}
        for (x, y), row, problem in zip(
            xy.round(3).tolist(), values, kept["problems"].tolist(), strict=True
        )
    ]
