"""Telling from a site's scans whether they show stems or only the canopy."""

import numpy as np

from ....core.space import Box
from ....core.trees.air.canopy import canopy_crowns
from ...site.scans import Scan
from ...site.site import Site
from ..terrain import terrain
from .pieces import read_cloud
from .stems import candidates_in

HIGHEST_SCANNER_M = 10.0
SAMPLE_M = 40.0
MIN_VOXELS_PER_M2 = 20.0


def chosen_method(site: Site) -> str:
    def choose() -> dict[str, np.ndarray]:
        scans = [scan for scan in site.scans() if scan.points]
        on_ground = any(_stood_on_ground(site, scan) for scan in scans if scan.view)
        unposed = [scan for scan in scans if not scan.view]
        largest = max(unposed, key=lambda scan: scan.points, default=None)
        return {"stems": np.array(on_ground or bool(largest and _shows_stems(site, largest)))}

    return (
        "stems" if site.results.cached("trees/method", site.digest(), choose)["stems"] else "canopy"
    )


def _stood_on_ground(site: Site, scan: Scan) -> bool:
    track = np.array((scan.view or {})["track"])
    # A drone takes off from the ground too.
    middle = track[len(track) // 2]
    nearest = middle.clip(scan.bounds.low, scan.bounds.high)
    return bool(middle[2] - terrain(site, Box.around(nearest, 1.0)).at(nearest) < HIGHEST_SCANNER_M)


def _shows_stems(site: Site, scan: Scan) -> bool:
    """Whether the densest part of a cloud has a stem for every other treetop."""
    site_map, page_m = site.map, site.lattice.page_m
    columns = np.unique(np.array(site_map.page_keys(scan.bounds))[:, :2], axis=0) * page_m
    boxes = [
        Box.plan(*low, *low + page_m).grown(-0.01) for low in columns[:: len(columns) // 200 + 1]
    ]
    densest = max(boxes, key=site_map.return_count)
    if site_map.return_count(densest) < MIN_VOXELS_PER_M2 * page_m**2:
        return False
    sample = densest.grown((SAMPLE_M - page_m) / 2)
    stems = len(candidates_in(site, sample))
    cloud = read_cloud(site, sample, terrain(site, sample))[0]
    return stems > 0 and 2 * stems >= len(canopy_crowns(cloud).trees)
