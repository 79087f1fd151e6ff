"""What can be exported. It imports nothing heavy, so that the server can list it."""

from importlib.util import find_spec
from typing import Any, NamedTuple

from ..site.site import Site

VIEW_KINDS = ("gsr", "greenness", "viewshed", "boards")
FEATURES = ("all", "trees", "crowns", "stations", "tracks", "views", "notes")


class Format(NamedTuple):
    group: str
    layers: tuple[str, ...]
    """The first is the default."""
    library: str | None = None
    """From the extra `office`."""


FORMATS = {
    ".laz": Format("Points and map", ("points", "voxels")),
    ".las": Format("Points and map", ("points", "voxels")),
    ".ply": Format("Points and map", ("rays",)),
    ".vox": Format("Points and map", ("density",)),
    ".bt": Format("Points and map", ("map",)),
    ".ot": Format("Points and map", ("map",)),
    **dict.fromkeys(
        (".tif", ".tiff"),
        Format(
            "Rasters",
            ("terrain", "canopy", "coverage", "visibility", "gsr", "green-volume", "biomass"),
            "rasterio",
        ),
    ),
    ".gpkg": Format("Features", FEATURES, "pyogrio"),
    ".geojson": Format("Features", FEATURES),
    ".csv": Format(
        "Tables",
        ("trees", "biomass", "green-volume", "coverage", "gaps", "stations", "tracks", "notes")
        + ("views", *VIEW_KINDS),
    ),
}
NEEDS_BEAMS = ("rays", "density", "coverage", "gaps")

DOWNLOADS = {
    "points.laz": ("Points", "Every point, with its class and its tree"),
    "voxels.laz": ("Thinned points", "One point a voxel, with its class and its tree"),
    "rays.ply": ("Ray cloud", "Every beam, for raycloudtools"),
    "density.vox": ("Plant area density", "Voxels for AMAPVox"),
    "map.bt": ("OctoMap", "Occupied and free space"),
    "map.ot": ("OctoMap with odds", "The log-odds of every voxel"),
    "terrain.tif": ("Terrain", "The height of the ground"),
    "canopy.tif": ("Canopy", "The highest return above the ground"),
    "coverage.tif": ("Coverage", "The unmapped share of each column"),
    "visibility.tif": ("Visibility", "How far one sees from each place"),
    "gsr.tif": ("Green space ratio", "The green share of the view from each place"),
    "green-volume.tif": ("Green volume", "Cubic metres for each square metre"),
    "biomass.tif": ("Biomass", "Tonnes a hectare"),
    "all.gpkg": ("GeoPackage", "Trees, crowns, stations, tracks, views and notes"),
    "all.geojson": ("GeoJSON", "The same in longitude and latitude"),
    "trees.csv": ("Trees", "Place, height, crown and stem"),
    "biomass.csv": ("Biomass by tree", "With its range, and carbon"),
    "green-volume.csv": ("Green volume", "For the site's area"),
    "coverage.csv": ("Coverage by height", "The unmapped share of each layer"),
    "gaps.csv": ("Gaps", "The largest unmapped spaces"),
    "stations.csv": ("Stations", "Where the scanner stood"),
    "tracks.csv": ("Tracks", "Where the scanner moved"),
    "notes.csv": ("Notes", "What the crew wrote down"),
    "views.csv": ("Views", "Every place that was looked from"),
    "gsr.csv": ("Green space ratio", "The last run of gsr"),
    "greenness.csv": ("Greenness", "The last run of greenness"),
    "viewshed.csv": ("Viewsheds", "The last run of viewshed"),
    "boards.csv": ("Cover boards", "The last run of boards"),
}


def obstacle(site: Site, layer: str, ending: str) -> tuple[str, str] | None:
    """Why this site or this install cannot give the layer, and what to do."""
    library = FORMATS[ending].library
    if not site.scan_count():
        return "the site has no scans to export", "Ingest a scan first"
    if library and not find_spec(library):
        remedy = "Install it from the Leafsight checkout with: pip install '.[office]'"
        return f"this needs {library}", remedy
    if layer in NEEDS_BEAMS and not any(scan.view for scan in site.scans()):
        return "this needs beams, and the scans are points only", "Ingest scans with their poses"
    if ending == ".csv" and layer in VIEW_KINDS and not site.results.latest(layer):
        return f"no {layer} has been worked out for this site", f"Run leafsight {layer} first"
    return None


def downloads(site: Site) -> list[dict[str, Any]]:
    listed = []
    for name, (title, about) in DOWNLOADS.items():
        layer, _, ending = name.partition(".")
        why_not = obstacle(site, layer, f".{ending}")
        reason = why_not and f"{why_not[0][0].upper()}{why_not[0][1:]}."
        about = {"name": name, "title": title, "about": about, "group": FORMATS[f".{ending}"].group}
        listed.append({**about, "available": not why_not, "reason": reason})
    return listed
