"""A site's trees, added up."""

import math
from typing import Any

from ..answers.biomass import biomass
from ..answers.green_volume import green_volume
from ..answers.trees import trees
from ..site.site import Site


def totals(site: Site) -> dict[str, Any]:
    """Basal area is of the stems that were measured; None where none was."""
    standing = [tree for tree in trees(site)["trees"] if tree["in_area"]]
    weighed, (green,) = biomass(site), green_volume(site)["blocks"]
    area_ha = max(weighed["area_ha"], 1e-4)
    basal_m2 = sum(math.pi / 4 * tree["dbh_m"] ** 2 for tree in standing if tree["dbh_m"])
    return {
        "count": len(standing),
        "area_ha": weighed["area_ha"],
        "per_ha": round(len(standing) / area_ha, 1),
        "basal_area_m2_per_ha": round(basal_m2 / area_ha, 2) if basal_m2 else None,
        "biomass": weighed["total"],
        "allometry": weighed["allometry"],
        "green_volume_m3_per_m2": green["green_volume_m3_per_m2"],
        "cover_pct": green["cover_pct"],
        "trees": {
            str(tree["id"]): {key: tree[key] for key in ("agb_kg", "low_kg", "high_kg")}
            for tree in weighed["trees"]
        },
        "warnings": weighed["warnings"],
    }
