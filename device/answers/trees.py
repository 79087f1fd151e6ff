"""The trees of a site."""

from typing import Any

import numpy as np
import shapely

from ...core.biomass.radius import CrownRadius
from ...core.trees.cloud import Tree
from ..site.site import Site
from .area import site_area
from .stand.stand import METHODS as METHODS
from .stand.stand import Progress, Stand


def trees(
    site: Site,
    method: str = "auto",
    radius: CrownRadius | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """`radius` is for the method "wilkes" alone."""
    stand = Stand(site, method, radius, progress)
    found = with_area(site, stand.trees)
    answer = {
        "method": stand.method,
        "count": len(found),
        "dropped": stand.dropped,
        "rescan": [tree["id"] for tree in found if tree["in_area"] and tree["seen"] == "poor"],
        "warnings": stand.warnings,
        "trees": found,
    }
    settings = {"method": method, **({"radius": list(stand.radius)} if stand.radius else {})}
    site.results.log("trees", settings, answer)
    return answer


def with_area(site: Site, found: list[Tree]) -> list[Tree]:
    """Mark the trees that stand in the plot or area. Without one, all do."""
    inside, settings = np.ones(len(found), bool), site.settings
    if found and (settings.plot or settings.area_wkt):
        inside = shapely.contains_xy(site_area(site)[1], [(t["x"], t["y"]) for t in found])
    return [{**tree, "in_area": bool(flag)} for tree, flag in zip(found, inside, strict=True)]
