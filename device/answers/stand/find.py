"""Finding the trees of pieces of a site."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from ....core.biomass.radius import CrownRadius
from ....core.trees.air.canopy import canopy_crowns
from ....core.trees.air.wilkes import DEFAULT_RADIUS, wilkes_crowns
from ....core.trees.cloud import Cloud, Crowns, Tree
from ....core.trees.ground.crowns import stem_crowns
from ....core.trees.seen import SAMPLES, crown_samples, with_seen
from ...site.results import Arrays
from ...site.site import Site
from ..terrain import terrain
from .pieces import Piece, read_cloud
from .stems import freed_scans, stems_of

FREED = (
    "The originals of some scans are no longer kept here, so stems were measured in the map's "
    "voxels. Sync them back for good diameters."
)
SINGLE_RETURNS = (
    "No pulse has several returns, by which --method wilkes knows vegetation, "
    "so it took the points classed as vegetation."
)


def find_trees(
    site: Site, pieces: list[Piece], method: str, radius: CrownRadius | None
) -> Iterator[Arrays]:
    posed, freed = any(scan.view for scan in site.scans()), freed_scans(site)
    all_stems = stems_of(site, pieces) if method == "stems" else repeat(None)
    for piece, stems in zip(pieces, all_stems, strict=False):
        cloud, built = read_cloud(site, piece.reach, terrain(site, piece.reach))
        warnings = []
        if stems:
            crowns = stem_crowns(cloud, built, stems.result())
            warnings = [FREED] if any(s.bounds.overlaps(piece.reach) for s in freed) else []
        elif method == "canopy":
            crowns = canopy_crowns(cloud)
        else:
            if cloud.green.any() and not cloud.split.any():
                cloud, warnings = replace(cloud, split=cloud.green), [SINGLE_RETURNS]
            crowns = wilkes_crowns(cloud, radius or DEFAULT_RADIUS)
        own = _own(piece, crowns)
        yield _packed(cloud, own._replace(trees=_seen(site, own.trees)) if posed else own, warnings)


def _own(piece: Piece, crowns: Crowns) -> Crowns:
    rows = [row for row, tree in enumerate(crowns.trees) if piece.holds(tree["x"], tree["y"])]
    renumbered = np.full(len(crowns.trees) + 1, -1, np.int32)
    renumbered[rows] = np.arange(len(rows))
    dropped = [candidate for candidate in crowns.dropped if piece.holds(*candidate[:2])]
    return Crowns(renumbered[crowns.labels], [crowns.trees[row] for row in rows], dropped)


def _seen(site: Site, trees: list[Tree]) -> list[Tree]:
    samples = np.reshape([crown_samples(tree) for tree in trees], (-1, 3))
    seen = site.map.seen(site.lattice.index(samples)).reshape(-1, SAMPLES)
    return [with_seen(tree, ~row) for tree, row in zip(trees, seen, strict=True)]


def _packed(cloud: Cloud, crowns: Crowns, warnings: list[str]) -> Arrays:
    dropped = [reason for _, _, reason in crowns.dropped]
    text = json.dumps({"trees": crowns.trees, "dropped": dropped, "warnings": warnings})
    xyz = cloud.xyz[crowns.labels >= 0]
    corner = np.floor(xyz[0]) if len(xyz) else np.zeros(3)
    return {
        "json": np.frombuffer(text.encode(), np.uint8),
        "corner": corner,
        # Rounded down, so that a point stays in its voxel.
        "xyz_mm": np.floor((xyz - corner) * 1000 + 1e-3).astype(np.int32),
        "tree": crowns.labels[crowns.labels >= 0],
    }
