"""The occupancy map as OctoMap files."""

from contextlib import ExitStack

import numpy as np

from ...core.errors import InputError
from ...core.grid.lattice import PAGE, PageKey
from ...drivers.exports.atomic import replacing
from ...drivers.exports.octomap import SPAN_PAGES, plan_trees, write_octomap
from ..site.site import Site
from .request import Request, Written

ONE_HIT_LOG_ODDS = float(np.log(0.7 / 0.3))


def export_octomap(site: Site, request: Request) -> Written:
    out, pages = request.out, site.map.page_keys()
    trees = plan_trees(pages)
    if len(trees) > 1 and not request.split:
        span_km = SPAN_PAGES * site.lattice.page_m / 1000
        cause = f"the site is wider than the {span_km:.2f} km that OctoMap holds at its voxel size"
        raise InputError(out, cause, f"Export with --split to get {len(trees)} files")
    counts, done = {"occupied_voxels": 0, "free_voxels": 0}, set()

    def log_odds(key: PageKey) -> np.ndarray:
        page = site.map.log_odds(key)
        if request.keep_ground:
            page = _with_ground(site, key, page)
        counts["occupied_voxels"] += int(np.count_nonzero(page >= 0))
        counts["free_voxels"] += int(np.count_nonzero(page < 0))
        done.add(key)
        request.progress("Writing the map", len(done) / len(pages))
        return page

    numbered = [out.with_stem(f"{out.stem}-{n + 1}") for n in range(len(trees))]
    paths = numbered if len(trees) > 1 else [out]
    with ExitStack() as drafts:
        for path, tree in zip(paths, trees, strict=True):
            draft = drafts.enter_context(replacing(path))
            write_octomap(draft, tree, log_odds, site.lattice, site.settings.crs)
    origins = [tree.origin_m(site.lattice) for tree in trees]
    return {"files": list(map(str, paths)), "origins": origins, **counts}


def _with_ground(site: Site, key: PageKey, page: np.ndarray) -> np.ndarray:
    """Occupy again the voxels with returns at the terrain that grazing beams voted free."""
    from ...core.terrain.ground import ground_mask
    from ..answers.terrain import terrain

    box = site.lattice.page_box(key, key)
    returns = site.map.returns(box)
    returns = returns[(returns.log_odds < 0) & (returns.index // PAGE == key).all(axis=1)]
    if not len(returns):
        return page
    ground = ground_mask(returns.xyz, terrain(site, box.grown(1.0)))
    page = page.copy()
    page[tuple((returns.index[ground] % PAGE).T)] = ONE_HIT_LOG_ODDS
    return page
