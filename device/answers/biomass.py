"""Biomass and carbon by tree, hectare and grid cell, with how sure each figure is."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.biomass import density
from ...core.biomass.allometry import JUCKER, Allometry
from ...core.biomass.density import Density, DensityTable
from ...core.biomass.monte_carlo import (
    CARBON_SHARE,
    SOURCES,
    Stand,
    estimate_kg,
    interval,
    simulate,
)
from ...core.biomass.species import Inventory, species_of
from ...core.space import Box, Raster
from ..site.site import Site
from .area import site_area
from .trees import trees as find_trees

Rows = list[dict[str, Any]]
MG_PER_HA = 10.0
"""In one kg/m2."""
OWN_SITE_SD = 0.15
"""On the site that it came from, an allometry is as biased as the cylinder models are."""


@dataclass(frozen=True)
class BiomassOptions:
    allometry: Allometry = JUCKER
    density_kg_m3: float | None = None
    """For the trees that the table of densities does not cover."""
    densities: DensityTable | None = None
    inventory: Inventory | None = None
    species: str = ""
    """For the trees that the inventory does not name."""
    height_sd_m: float = 1.0
    crown_area_sd_pct: float = 20.0
    cell_m: float = 20.0
    runs: int = 1000


USUAL = BiomassOptions()


def biomass(site: Site, options: BiomassOptions = USUAL, method: str = "auto") -> dict[str, Any]:
    """Of the trees that stand in the site's area; `method` is that of `trees`."""
    if options.allometry.site_id == site.id:
        options = replace(options, allometry=replace(options.allometry, stand_sd=OWN_SITE_SD))
    found = find_trees(site, method, options.allometry.crown_radius if method == "wilkes" else None)
    answer = biomass_of(found["trees"], site_area(site)[1], options)
    settings = {key: answer[key] for key in ("allometry", "density", "cell_m", "runs")}
    site.results.log("biomass", {**settings, "method": method}, answer)
    return answer


def biomass_of(found: Rows, area: BaseGeometry, options: BiomassOptions = USUAL) -> dict[str, Any]:
    xy = np.reshape([[tree["x"], tree["y"]] for tree in found], (-1, 2))
    sized = np.array([tree["height_m"] > 0 and tree["crown_area_m2"] > 0 for tree in found], bool)
    inside = shapely.intersects_xy(area, *xy.T)
    trees, xy = [found[row] for row in np.flatnonzero(inside & sized)], xy[inside & sized]
    species = _species(trees, xy, options)
    stand, woods = _stand(trees, species, options)
    corners, cell = np.unique(np.floor(xy / options.cell_m), axis=0, return_inverse=True)
    kg = estimate_kg(options.allometry, stand)
    spread = simulate(options.allometry, stand, cell, options.runs)
    outside = options.allometry.outside(stand.height_m, stand.crown_area_m2)
    rows = [
        {
            **{key: tree.get(key) for key in ("id", "x", "y", "height_m", "crown_area_m2")},
            "species": name or None,
            "density_kg_m3": round(wood.kg_m3, 1),
            "density_match": wood.match,
            **_amounts(kg[n], spread.trees_kg[:, n]),
            "outside_range": bool(outside[n]),
        }
        for n, (tree, name, wood) in enumerate(zip(trees, species, woods, strict=True))
    ]
    matches = dict(Counter(wood.match for wood in woods))
    return {
        "allometry": {"name": options.allometry.name, "equation": options.allometry.equation},
        "area_ha": round(area.area / 1e4, 4),
        "count": len(rows),
        "outside_area": int((~inside).sum()),
        "total": _total(float(kg.sum()), spread.total_kg, area.area),
        "density": {"mean_kg_m3": _mean_density(woods), "matches": matches},
        "trees": rows,
        "cell_m": options.cell_m,
        "cells": _cells(corners, cell, kg, spread.cells_kg, area, options.cell_m),
        "bounds": list(area.bounds),
        "runs": options.runs,
        "warnings": _warnings(options, outside, kg, matches),
    }


def biomass_raster(answer: dict[str, Any]) -> Raster:
    """Mg/ha over the bounds of the area; 0 where no tree stands."""
    raster = Raster.covering(Box.plan(*answer["bounds"]), answer["cell_m"], 0.0)
    for cell in answer["cells"]:
        raster.values[raster.cells(np.array([cell["x"], cell["y"]]))] = cell["agb_mg_per_ha"]
    return raster


def _species(trees: Rows, xy: np.ndarray, options: BiomassOptions) -> list[str]:
    ids = [str(tree.get("id")) for tree in trees]
    names = species_of(ids, xy, options.inventory) if options.inventory else [""] * len(ids)
    return [name.strip() or options.species for name in names]


def _stand(trees: Rows, species: list[str], options: BiomassOptions) -> tuple[Stand, list[Density]]:
    conifer = [
        density.is_conifer(name) if name else bool(tree.get("conifer"))
        for tree, name in zip(trees, species, strict=True)
    ]
    by_mass = options.allometry.response == "agb_kg"
    usual = [density.usual(flag and options.allometry.form == "jucker") for flag in conifer]
    woods = [known or own for known, own in zip(_densities(species, options), usual, strict=True)]
    height_m, area_m2 = (
        np.array([t[k] for t in trees], float) for k in ("height_m", "crown_area_m2")
    )
    kg_m3, sd_kg_m3 = np.reshape([wood[:2] for wood in woods], (-1, 2)).T
    return Stand(
        height_m,
        np.full(len(trees), options.height_sd_m),
        area_m2,
        area_m2 * options.crown_area_sd_pct / 100,
        np.array(conifer, bool),
        kg_m3 / [wood.kg_m3 for wood in usual] if by_mass else kg_m3,
        sd_kg_m3 / kg_m3,
        np.unique([wood.key for wood in woods], return_inverse=True)[1],
    ), woods


def _densities(species: list[str], options: BiomassOptions) -> list[Density | None]:
    """By species, by genus, the given value, the inventory's mean: the first that there is."""
    listed = options.inventory.species if options.inventory else []
    table = options.densities
    known = {name: table.find(name) if table else None for name in {*species, *listed}}
    pool = [wood for name in listed if (wood := known[name])]
    other = density.pooled(pool) if pool else None
    if options.density_kg_m3:
        other = Density(options.density_kg_m3, density.SPECIES_SD_KG_M3, "value")
    return [known[name] or other for name in species]


def _mean_density(woods: list[Density]) -> float | None:
    return round(sum(wood.kg_m3 for wood in woods) / len(woods), 1) if woods else None


def _amounts(kg: float, bounds_kg: np.ndarray) -> dict[str, float]:
    values = kg, *bounds_kg, CARBON_SHARE * kg
    keys = ("agb_kg", "low_kg", "high_kg", "carbon_kg")
    return {key: round(float(value), 1) for key, value in zip(keys, values, strict=True)}


def _with_hectares(kg: float, bounds_kg: np.ndarray, area_m2: float) -> dict[str, float]:
    amounts = _amounts(kg, bounds_kg)
    return amounts | {
        key.replace("_kg", "_mg_per_ha"): round(value * MG_PER_HA / area_m2, 2)
        for key, value in amounts.items()
    }


def _total(kg: float, draws_kg: np.ndarray, area_m2: float) -> dict[str, Any]:
    """A source's share is of the variance of the logarithm, in which the sources add."""
    variances = np.log(draws_kg[1:] + 1e-9).var(axis=1) * (kg > 0)
    sources = {
        source: {
            **dict(zip(("low_kg", "high_kg"), interval(draws).round(1).tolist(), strict=True)),
            "share_pct": round(100 * float(variance / (variances.sum() or 1)), 1),
        }
        for source, draws, variance in zip(SOURCES, draws_kg[1:], variances, strict=True)
    }
    return {**_with_hectares(kg, interval(draws_kg[0]), area_m2), "sources": sources}


def _cells(
    corners: np.ndarray,
    cell: np.ndarray,
    kg: np.ndarray,
    bounds_kg: np.ndarray,
    area: BaseGeometry,
    cell_m: float,
) -> Rows:
    """Those with a tree. A sliver at the area's edge is taken to be a tenth of a cell."""
    squares = shapely.box(*(corners.T * cell_m), *((corners.T + 1) * cell_m))
    areas_m2 = shapely.area(shapely.intersection(squares, area)).clip(0.1 * cell_m**2).tolist()
    sums_kg, counts = np.bincount(cell, kg), np.bincount(cell).tolist()
    return [
        {"x": x, "y": y, "area_m2": round(areas_m2[n], 1), "trees": counts[n]}
        | _with_hectares(sums_kg[n], bounds_kg[:, n], areas_m2[n])
        for n, (x, y) in enumerate(((corners + 0.5) * cell_m).tolist())
    ]


def _warnings(
    options: BiomassOptions, outside: np.ndarray, kg: np.ndarray, matches: dict[str, int]
) -> list[str]:
    allometry, found = options.allometry, []
    if outside.any():
        ranges = "{:g} to {:g} m high, crowns of {:g} to {:g} m2"
        found.append(
            f"{outside.sum()} trees, with {100 * kg[outside].sum() / kg.sum():.0f}% of the biomass,"
            " are outside the range of the allometry"
            f" ({ranges.format(*allometry.height_range_m, *allometry.crown_area_range_m2)})."
        )
    if allometry.form == "jucker":
        found.append("The built-in allometry knows one tree to about a factor of two.")
    if allometry.response == "agb_kg" and set(matches) - {"default"}:
        found.append("This allometry gives mass, which was scaled by your density over the usual.")
    unmatched = len(kg) - matches.get("species", 0) - matches.get("genus", 0)
    if options.densities and unmatched:
        found.append(f"{unmatched} trees have no species or genus in the table of densities.")
    return found
