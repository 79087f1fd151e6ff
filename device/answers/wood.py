"""Cylinder models of the trees of a site."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.space import Box
from ...core.trees.cloud import Tree, groups, thinned
from ...core.wood.cylinders import Cylinders
from ...core.wood.model import MAX_POINTS, wood_model
from ..site.results import Arrays
from ..site.site import Site
from .stand.kept import if_kept
from .stand.stand import VERSION as TREES_VERSION
from .stand.stand import Progress
from .stand.stems import kept_points
from .tree_points import TreeLabels, no_such_tree
from .trees import with_area

VERSION = 1
TREES_A_READING = 32

Models = dict[int, Cylinders]


def site_wood(
    site: Site, ids: Sequence[int] | None = None, fits: int = 10, progress: Progress | None = None
) -> dict[str, Any]:
    """Of the trees in the plot or area, or those with these ids."""
    return site_models(site, ids, fits, progress)[0]


def site_models(
    site: Site, ids: Sequence[int] | None, fits: int, progress: Progress | None
) -> tuple[dict[str, Any], Models]:
    labels = TreeLabels(site)
    if labels.stand.method != "stems":
        remedy = "Add scans from the ground, or give leafsight wood the cloud of one tree"
        raise InputError(site.folder, "its scans show no stems to model", remedy)
    chosen, rows, skipped, models = _chosen(site, labels.stand.trees, ids), [], [], {}
    for tree, kept in _modelled(site, labels, chosen, fits, progress):
        figures = json.loads(kept.pop("json").tobytes())
        if kept:
            rows.append({**{key: tree[key] for key in ("id", "x", "y", "conifer")}, **figures})
            models[tree["id"]] = Cylinders(**kept)
        else:
            skipped.append({"id": tree["id"], **figures})
    answer = {
        "volume_m3": round(sum(row["volume_m3"] for row in rows), 4),
        "good": sum(row["good"] for row in rows),
        "trees": sorted(rows, key=lambda row: row["id"]),
        "skipped": sorted(skipped, key=lambda row: row["id"]),
    }
    site.results.log("wood", {"trees": sorted(set(ids)) if ids else None, "fits": fits}, answer)
    return answer, models


def _chosen(site: Site, trees: list[Tree], ids: Sequence[int] | None) -> list[Tree]:
    if not ids:
        return [tree for tree in with_area(site, trees) if tree["in_area"]]
    if unknown := set(ids) - {tree["id"] for tree in trees}:
        raise no_such_tree(site, min(unknown))
    return [tree for tree in trees if tree["id"] in ids]


def _modelled(
    site: Site, labels: TreeLabels, trees: list[Tree], fits: int, progress: Progress | None
) -> Iterator[tuple[Tree, Arrays]]:
    def entry(tree: Tree) -> tuple[str, str]:
        state = f"{VERSION} {TREES_VERSION} {fits} {site.map.state(_around([tree]))} {tree}"
        return f"wood/{tree['id']}", state

    missing = []
    for tree in trees:
        if kept := if_kept(site, *entry(tree)):
            yield tree, kept
        else:
            missing.append(tree)
    for first in range(0, len(missing), TREES_A_READING):
        batch = missing[first : first + TREES_A_READING]
        for done, (tree, xyz) in enumerate(zip(batch, _clouds(site, labels, batch), strict=True)):
            if progress:
                progress("Fitting cylinders", (first + done) / len(missing))
            yield tree, site.results.cached(*entry(tree), _fitted(tree, xyz, fits).copy)


def _around(trees: list[Tree]) -> Box:
    box = Box.around(np.array([[*xy, 0] for tree in trees for xy in tree["crown"]]), 1.0)
    return Box.plan(*box.low[:2], *box.high[:2])


def _clouds(site: Site, labels: TreeLabels, trees: list[Tree]) -> Iterator[np.ndarray]:
    """The scans' own points of each tree."""
    box, feet = _around(trees), np.array([[tree[axis] for axis in "xyz"] for tree in trees])
    clouds = [np.empty((0, 3), np.float32) for _ in trees]
    row_of = np.full(max(tree["id"] for tree in labels.stand.trees) + 1, -1)
    row_of[[tree["id"] for tree in trees]] = np.arange(len(trees))
    for xyz in kept_points(site, box):
        xyz = xyz[box.contains(xyz)]
        for n, rows in enumerate(groups(row_of[labels.ids(xyz)], len(trees))):
            more = (xyz[rows] - feet[n]).astype(np.float32)
            clouds[n] = thinned(np.vstack([clouds[n], more]), MAX_POINTS)
    return (cloud + foot for cloud, foot in zip(clouds, feet, strict=True))


def _fitted(tree: Tree, xyz: np.ndarray, fits: int) -> Arrays:
    try:
        figures, model = wood_model(xyz, tree["id"], fits, tree["z"])
        arrays = model._asdict()
    except InputError as error:
        figures, arrays = {"reason": error.cause}, {}
    return {"json": np.frombuffer(json.dumps(figures).encode(), np.uint8), **arrays}
