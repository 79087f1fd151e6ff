"""What the page's routes ask of a worker. The server imports this module, and stays light."""

from typing import Any

import numpy as np

from ...core.space import Box
from ..site.site import Site

Answer = dict[str, Any]
Xy = tuple[float, float]


def plan(site: Site) -> Answer:
    from .plan import plan

    return plan(site)


def layer(site: Site, name: str, height: tuple[float, float] | None) -> Answer:
    from .layers import layer

    return layer(site, name, height)


def section(site: Site, start: Xy, end: Xy) -> Answer:
    from .side import section

    return section(site, start, end)


def cloud(site: Site, x: float, y: float, radius_m: float) -> Answer:
    from .cloud import light_cloud

    return light_cloud(site, x, y, radius_m)


def ground(site: Site, x: float, y: float) -> Answer:
    from ..answers.terrain import terrain

    return {"z": round(float(terrain(site, Box.plan(x, y, x, y).grown(1)).at(np.array([x, y]))), 2)}


def look(site: Site, x: float, y: float) -> Answer:
    from ...drivers.pictures.ramps import data_url
    from ..answers.sight.tap import tap

    seen = tap(site, x, y)
    return {**seen.answer, "image": data_url(seen.png)}


def warm_look(site: Site) -> Answer:
    from ..answers.sight.tap import warm

    warm(site)
    return {"ready": True}


def views(site: Site, kind: str, ids: list[str], xyz: np.ndarray, options: Answer) -> Answer:
    from ..answers.sight.greenness import GreennessOptions, greenness
    from ..answers.sight.gsr import GsrOptions, gsr
    from ..answers.sight.viewshed import ViewshedOptions, viewshed

    if kind == "gsr":
        return gsr(site, ids, xyz, GsrOptions(**options))
    if kind == "greenness":
        return greenness(site, ids, xyz, GreennessOptions(**options))
    return viewshed(site, ids, xyz, ViewshedOptions(**options))


def boards(site: Site, ids: list[str], ends: np.ndarray, options: Answer) -> Answer:
    """Each row of `ends` is an eye and then the centre of its board."""
    from ..answers.sight.boards import BoardOptions, boards

    return boards(site, ids, ends[:, :3], ends[:, 3:], BoardOptions(**options))


def tree_sides(site: Site, tree_id: int) -> Answer:
    from ..answers.tree_points import tree_points
    from ..answers.trees import trees
    from .side import tree_sides

    xyz = tree_points(site, tree_id)
    (tree,) = (tree for tree in trees(site)["trees"] if tree["id"] == tree_id)
    return {"sides": tree_sides(xyz, np.array([tree[axis] for axis in "xyz"]))}


def totals(site: Site) -> Answer:
    from .totals import totals

    return totals(site)


def report(site: Site) -> str:
    from ..report.report import report

    return report(site).html
