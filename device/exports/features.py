"""Trees, stations, tracks, views and notes: as layers for a GIS, and as tables."""

from collections.abc import Iterable
from typing import Any

import shapely

from ...drivers.exports.csv import write_csv
from ...drivers.exports.features import Layer, write_geojson, write_geopackage
from ..notes import notes
from ..site.site import Site
from .catalogue import FEATURES, VIEW_KINDS
from .request import Request, Written

Row = dict[str, Any]


def export_features(site: Site, request: Request) -> Written:
    names = FEATURES[1:] if request.layer == "all" else (request.layer or "",)
    layers = tree_layers(_trees(site, request)) if {"trees", "crowns"} & set(names) else {}
    layers = {name: layers.get(name) or _layer(site, name, request) for name in names}
    geopackage = request.out.suffix.lower() == ".gpkg"
    (write_geopackage if geopackage else write_geojson)(request.out, layers, site.settings.crs)
    if not site.settings.crs:
        request.warn("The site has no CRS, so the file has none. Its coordinates are the site's.")
    return {"features": {name: len(layer.rows) for name, layer in layers.items()}}


def export_table(site: Site, request: Request) -> Written:
    rows = [plain(row) for row in _rows(site, request.layer or "", request)]
    write_csv(request.out, rows, None if rows else ("id", "x", "y"))
    return {"rows": len(rows)}


def plain(row: Row) -> Row:
    return {key: value for key, value in row.items() if not isinstance(value, list | dict)}


def tree_layers(trees: list[Row]) -> dict[str, Layer]:
    crowned = [tree for tree in trees if len(tree["crown"]) >= 3]
    outlines = [shapely.Polygon(tree["crown"]) for tree in crowned]
    return {"trees": points(trees), "crowns": Layer("Polygon", outlines, [*map(plain, crowned)])}


def points(rows: Iterable[Row], axes: str = "xyz") -> Layer:
    placed = [plain(row) for row in rows if all(row.get(axis) is not None for axis in axes)]
    shapes = [shapely.Point([row[axis] for axis in axes]) for row in placed]
    return Layer("Point Z" if "z" in axes else "Point", shapes, placed)


def _layer(site: Site, name: str, request: Request) -> Layer:
    if name != "tracks":
        return points(_rows(site, name, request), "xy" if name == "notes" else "xyz")
    moving = [scan for scan in site.scans() if scan.view and len(scan.view["track"]) > 1]
    lines = [shapely.LineString((scan.view or {})["track"]) for scan in moving]
    rows = [
        {**plain(scan.to_json()), "length_m": round(line.length, 2)}
        for scan, line in zip(moving, lines, strict=True)
    ]
    return Layer("LineString Z", lines, rows)


def _rows(site: Site, name: str, request: Request) -> list[Row]:
    match name:
        case "trees":
            return _trees(site, request)
        case "biomass":
            from ..answers.biomass import biomass

            return biomass(site)["trees"]
        case "green-volume":
            from ..answers.green_volume import green_volume

            return green_volume(site)["blocks"]
        case "coverage" | "gaps":
            from ..answers.coverage import coverage

            return coverage(site, request.height_m)["gaps" if name == "gaps" else "profile"]
        case "stations":
            return _stations(site)
        case "tracks":
            return _track_points(site)
        case "notes":
            return notes(site)
        case "views":
            return _views(site)
        case _:
            return _last_answer(site, name, request)


def _trees(site: Site, request: Request) -> list[Row]:
    from ..answers.trees import trees

    return trees(site, progress=request.progress)["trees"]


def _stations(site: Site) -> list[Row]:
    """`scan` is the number that the points carry in LAZ."""
    return [
        {**scan.to_json(), "scan": number, **dict(zip("xyz", scan.origin, strict=True))}
        for number, scan in enumerate(site.scans(), 1)
        if scan.origin and scan.view and len(scan.view["track"]) == 1
    ]


def _track_points(site: Site) -> list[Row]:
    rows = []
    for scan in site.scans():
        if scan.view and len(track := scan.view["track"]) > 1:
            times = scan.view["track_time_s"] or [None] * len(track)
            rows += [
                {"id": scan.id, "name": scan.name, "x": x, "y": y, "z": z, "time_s": time_s}
                for (x, y, z), time_s in zip(track, times, strict=True)
            ]
    return rows


def _views(site: Site) -> list[Row]:
    """Of each kind the last answer for each place. `current` says that the map is unchanged."""
    digest, found = site.digest(), {}
    for kind in (*VIEW_KINDS, "tap"):
        for result in site.results.all(kind):
            answer, about = result.answer, {"kind": kind, "current": result.digest == digest}
            for view in answer.get("views", answer.get("boards", [answer])):
                row = {**about, "method": answer.get("method"), **plain(view)}
                place = (row.get(key) for key in ("x", "y", "z", "eye_x", "eye_y", "method"))
                found[kind, *place] = row
    return list(found.values())


def _last_answer(site: Site, kind: str, request: Request) -> list[Row]:
    from ..answers.sight.export import rows_of

    result = site.results.latest(kind)
    if result and result.digest != site.digest():
        request.warn(f"The map has changed since {kind} was last run. Run it again to be current.")
    return rows_of(kind, result.answer) if result else []
