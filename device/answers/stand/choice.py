"""Telling from a site's scans whether they show stems or only the canopy."""

import numpy as np
from scipy.spatial import KDTree

from ....core.space import Box
from ....core.trees.ground.candidates import BAND_M
from ...site.scans import Scan
from ...site.site import Site
from ..terrain import terrain
from .stems import candidates_in

HIGHEST_SCANNER_M = 10.0
SAMPLE_M = 40.0
MIN_VOXELS_PER_M2 = 20.0
MIN_STEM_SHARE = 0.03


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
    """Whether, where a cloud is densest, stems take the share that they get from the ground."""
    site_map, page_m = site.map, site.lattice.page_m
    columns = np.unique(np.array(site_map.page_keys(scan.bounds))[:, :2], axis=0) * page_m
    boxes = [
        Box.plan(*low, *low + page_m).grown(-0.01) for low in columns[:: len(columns) // 200 + 1]
    ]
    densest = max(boxes, key=site_map.return_count)
    if site_map.return_count(densest) < MIN_VOXELS_PER_M2 * page_m**2:
        return False
    sample = densest.grown((SAMPLE_M - page_m) / 2)
    if not (candidates := candidates_in(site, sample)):
        return False
    returns = site_map.returns(sample)
    height_m = returns.xyz[:, 2] - terrain(site, sample).at(returns.xyz)
    low = returns[(height_m > BAND_M[0]) & (height_m < BAND_M[1])]
    apart_m, row = KDTree([one.foot[:2] for one in candidates]).query(low.xyz[:, :2])
    near = apart_m < np.array([one.reach_m for one in candidates])[row]
    return bool(
        low.points[near].sum() > MIN_STEM_SHARE * returns.points[height_m > BAND_M[0]].sum()
    )
