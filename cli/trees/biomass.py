"""`leafsight biomass`."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson, SiteFolder
from ..output import show, table, warn

LISTED_TREES = 10


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def _number(low: float, high: float, text: str) -> Any:
    def finite(value: float | None) -> float | None:
        if value is not None and math.isnan(value):
            raise typer.BadParameter("expected a number")
        return value

    return typer.Option(min=low, max=high, help=text, callback=finite)


def biomass(
    folder: SiteFolder,
    allometry: Annotated[Path | None, _file("From leafsight allometry --save.")] = None,
    density: Annotated[float | None, _number(50, 1500, "Wood density in kg/m3.")] = None,
    densities: Annotated[Path | None, _file("A table of species and density.")] = None,
    inventory: Annotated[Path | None, _file("A table of species, with x,y or tree id.")] = None,
    species: Annotated[str, typer.Option(help="For trees that no inventory names.")] = "",
    method: Annotated[
        Literal["auto", "stems", "canopy", "wilkes"], typer.Option(help="How trees are found.")
    ] = "auto",
    height_sd: Annotated[float, _number(0, 20, "Error of a tree's height, in m.")] = 1.0,
    crown_sd: Annotated[float, _number(0, 200, "Error of a crown's area, in percent.")] = 20.0,
    cell: Annotated[float, _number(1, 10_000, "Side of a grid cell, in m.")] = 20.0,
    runs: Annotated[int, typer.Option(min=100, max=20_000, help="Monte Carlo runs.")] = 1000,
    csv: Annotated[Path | None, _file("Write the trees as a table.")] = None,
    raster: Annotated[Path | None, _file("Write the grid, in Mg/ha, as GeoTIFF.")] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate biomass and carbon by tree, hectare and grid cell, with 95% intervals."""
    from ...core.biomass.allometry import JUCKER
    from ...device.answers import biomass as answers
    from ...device.site.site import Site
    from ...drivers.exports.atomic import check_writable
    from ...drivers.exports.csv import write_csv
    from ...drivers.models.allometry import read_allometry
    from ...drivers.models.tables import read_densities, read_inventory

    if densities and not (inventory or species):
        raise typer.BadParameter("add --inventory or --species", param_hint="--densities")
    for path in filter(None, (csv, raster)):
        check_writable(path)
    with Site.open(folder) as site:
        crs = site.settings.crs
        options = answers.BiomassOptions(
            read_allometry(allometry) if allometry else JUCKER,
            density,
            read_densities(densities, warn) if densities else None,
            read_inventory(inventory, crs, warn) if inventory else None,
            *(species.strip(), height_sd, crown_sd, cell, runs),
        )
        answer = answers.biomass(site, options, method)
    if csv:
        write_csv(csv, answer["trees"])
    if raster:
        from ...drivers.exports.geotiff import write_geotiff

        write_geotiff(raster, {"agb_mg_per_ha": answers.biomass_raster(answer)}, crs)
    for message in answer["warnings"]:
        warn(message)
    show(answer, as_json, _describe)


def _describe(answer: dict[str, Any]) -> str:
    total = answer["total"]
    name = "".join(filter(str.isprintable, answer["allometry"]["name"]))
    heading = f"{answer['count']} trees on {answer['area_ha']:.3g} ha, by {name}"
    if answer["outside_area"]:
        heading += f" ({answer['outside_area']} more stand outside the area)"
    if not answer["count"]:
        return heading
    sums = [
        [what, *(total[f"{key}{ending}"] / divisor for key in ("agb", "low", "high", "carbon"))]
        for what, ending, divisor in (("Mg", "_kg", 1000), ("Mg/ha", "_mg_per_ha", 1))
    ]
    sources = [
        [source.replace("_", " "), part["low_kg"] / 1000, part["high_kg"] / 1000, part["share_pct"]]
        for source, part in total["sources"].items()
    ]
    largest = sorted(answer["trees"], key=lambda tree: -tree["agb_kg"])[:LISTED_TREES]
    trees = [
        [tree["id"], tree["height_m"], *(round(tree[f"{k}_kg"]) for k in ("agb", "low", "high"))]
        for tree in largest
    ]
    return "\n\n".join(
        [
            f"{heading}:\n{answer['allometry']['equation']}",
            table(["", "biomass", "95% low", "95% high", "carbon"], sums),
            table(["error from", "low Mg", "high Mg", "share %"], sources),
            table(["largest trees", "height m", "kg", "low", "high"], trees),
            "--json or --csv lists every tree; --json or --raster gives the grid.",
        ]
    )
