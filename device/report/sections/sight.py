"""The part of the report about what an eye sees."""

from xml.etree.ElementTree import Element

import numpy as np

from ...answers.sight.rasters import gsr_raster, visibility_raster
from ...display.layers import layer
from ...display.plan import plan
from ...site.site import Site
from ..drawing import Sheet
from ..html import cautions, figures, number, table

MAX_ROWS = 60
MAPS = {
    "gsr": ("Green space ratio", "The share of the whole view from eye level that is plants."),
    "visibility": (
        "Visibility",
        "The share of the level surroundings, to 20 m, that an eye can see.",
    ),
}
LOGGED = {
    "boards": ("boards", "Cover board", {"visible_pct": "Visible"}),
    "gsr": ("views", "Viewpoint", {"gsr_pct": "Green space ratio"}),
    "greenness": ("views", "Viewpoint", {"PSVeg": "Vegetation (PSVeg)", "PSSky": "Sky (PSSky)"}),
}


def sight_section(site: Site) -> list[Element]:
    outlines, items, maps = plan(site), [], []
    for name, (title, caption) in MAPS.items():
        found = (gsr_raster if name == "gsr" else visibility_raster)(site)
        known = np.isfinite(found.values.values)
        if known.any():
            low, middle, high = np.percentile(found.values.values[known], [10, 50, 90])
            unmapped = number(float(found.unmapped_pct.values[known].mean()), 1, "%")
            doubt = f"{low:.0f} to {high:.0f}% at eight spots in ten; {unmapped} unmapped"
            items.append((f"{title}, median", number(middle, 0, "%"), doubt))
            sheet = Sheet(outlines, [layer(site, name), layer(site, "obstacles")])
            maps.append(sheet.figure(f"{caption} Blank where no eye can stand."))
    asked = [part for kind in LOGGED for part in _last_asked(site, kind)]
    return [figures(*items), *maps, *asked] if items else asked


def _last_asked(site: Site, kind: str) -> list[Element]:
    """The last table of this kind that anyone asked of the present map."""
    result, (key, title, columns) = site.results.latest(kind), LOGGED[kind]
    if result is None or result.digest != site.digest():
        return []
    columns, found = {**columns, "unmapped_pct": "Unmapped"}, result.answer[key]
    rows = [
        (row["id"], *(number(row.get(column), 1, "%") for column in columns))
        for row in found[:MAX_ROWS]
    ]
    header = (f"{title} ({result.settings.get('method', 'density')} method)", *columns.values())
    cut = f"These are the first {MAX_ROWS} of {len(found):,}. An export holds them all."
    return [table(header, rows), *cautions([cut] * (len(found) > MAX_ROWS))]
