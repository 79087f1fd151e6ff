"""The tables behind the models: measured trees, wood densities, inventories, reference blocks."""

from pathlib import Path

import numpy as np

from ...core.biomass.density import MAX_KG_M3, MIN_KG_M3, DensityTable
from ...core.biomass.forms import Sample
from ...core.biomass.species import Inventory
from ...core.errors import InputError
from ..tables.columns import ID, LATITUDE, LONGITUDE, Column, X, Y
from ..tables.table import Table, read_table
from ..tables.text import Warn

MAX_HEIGHT_M, MAX_CROWN_M2 = 150.0, 10_000.0
HEIGHT = Column("height_m", ("tree height", "total height", "h", "ht", "max height"), "m")
AREA = Column(
    "crown_area_m2", ("projected crown area", "crown projection area", "ar", "area"), "m2", False
)
WIDTH = Column("crown_diameter_m", ("crown width", "crown spread", "cd"), "m", False)
VOLUME = Column(
    "volume_m3", ("wood volume", "total volume", "tree volume", "v", "vol"), "m3", False
)
VOLUME_SD = Column("volume_sd_m3", ("sd volume", "volume std", "v sd"), "m3", False)
MASS = Column("agb_kg", ("biomass", "above ground biomass", "dry mass", "mass"), "kg", False)
GROUP = Column("stand", ("study", "site", "location", "plot", "group"), required=False)
SPECIES = Column(
    "species",
    ("scientific name", "latin name", "botanical name", "species name", "taxon", "name"),
    required=False,
)
BINOMIAL, GENUS = Column("binomial", required=False), Column("genus", required=False)
DENSITY = Column("density", ("wood density", "basic density", "wd", "wsg", "mean wd"), "g/cm3")
GREEN = Column("green_volume_m3_per_m2", ("green volume", "green volume index", "reference"))


def read_sample(path: Path, warn: Warn) -> tuple[Sample, str]:
    """Measured trees, and whether their amount is "volume_m3" or "agb_kg"."""
    columns = [HEIGHT, AREA, WIDTH, VOLUME, VOLUME_SD, MASS, GROUP]
    table = read_table(path, columns, warn=warn)
    response = next((c.name for c in (VOLUME, MASS) if _has_values(table, c.name)), VOLUME.name)
    table.require(WIDTH.name if WIDTH.name in table else AREA.name, response)
    area_m2, width_m = table.numbers(AREA.name), table.numbers(WIDTH.name)
    sample = Sample(
        table.numbers(HEIGHT.name, allow_empty=True),
        np.where(np.isnan(area_m2), np.pi / 4 * width_m * np.abs(width_m), area_m2),
        table.numbers(response),
        np.nan_to_num(table.numbers(VOLUME_SD.name)).clip(0) * (response == VOLUME.name),
        np.unique(table.texts(GROUP.name), return_inverse=True)[1],
    )
    limits = {HEIGHT.name: MAX_HEIGHT_M, AREA.name: MAX_CROWN_M2, response: 1e7}
    for (name, limit), values in zip(limits.items(), sample[:3], strict=True):
        _check_range(table, name, values, 0, limit)
    whole = np.min(sample[:3], axis=0) > 0
    if not whole.all():
        first = table.line(int(whole.argmin()))
        warn(f"{path.name}: {(~whole).sum()} rows lack a value and are left out (line {first}...).")
    return sample.rows(whole), response


def read_densities(path: Path, warn: Warn) -> DensityTable:
    """In kg/m3 or g/cm3: no wood is both."""
    table = read_table(path, [BINOMIAL, GENUS, SPECIES, DENSITY], warn=warn)
    values, names = table.numbers(DENSITY.name, allow_empty=True), _names(table)
    known = np.isfinite(values)
    if known.any() and np.median(values[known]) < 10:
        values = values * 1000
    _check_range(table, "the density in kg/m3", values, MIN_KG_M3, MAX_KG_M3)
    return DensityTable([names[row] for row in np.flatnonzero(known)], values[known])


def read_inventory(path: Path, site_crs: str | None, warn: Warn) -> Inventory:
    """Species, with a position or a tree's id for each where the table has them."""
    from ..geo.places import points_of

    place = [X.optional(), Y.optional(), LONGITUDE, LATITUDE]
    z = Column("z", required=False)
    tree_id = Column(ID.name, ("tree id", "tree"), required=False)
    table = read_table(path, [BINOMIAL, GENUS, SPECIES, tree_id, *place, z], warn=warn)
    placed = any(column.name in table for column in place)
    xy = points_of(table, "", site_crs)[:, :2] if placed else None
    return Inventory(_names(table), table.texts(ID.name), xy)


def read_reference(path: Path, warn: Warn) -> np.ndarray:
    """The known green volume of each row of a table of blocks."""
    table = read_table(path, [GREEN], warn=warn)
    values = table.numbers(GREEN.name)
    _check_range(table, GREEN.name, values, 0, MAX_HEIGHT_M)
    return values


def _names(table: Table) -> list[str]:
    if BINOMIAL.name in table:
        return table.texts(BINOMIAL.name)
    table.require(GENUS.name if GENUS.name in table else SPECIES.name)
    return [
        species if species.casefold().startswith(f"{genus.casefold()} ") else f"{genus} {species}"
        for genus, species in zip(table.texts(GENUS.name), table.texts(SPECIES.name), strict=True)
    ]


def _has_values(table: Table, column: str) -> bool:
    return bool(np.isfinite(table.numbers(column)).any())


def _check_range(table: Table, what: str, values: np.ndarray, low: float, high: float) -> None:
    for row in np.flatnonzero((values < low) | (values > high)):
        cause = f"line {table.line(int(row))}: {what} is {values[row]:g}, not {low:g} to {high:g}"
        raise InputError(table.name, cause, "Mend it, or name its unit in the column's heading")
