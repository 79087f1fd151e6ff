"""Wood density for each tree, from its species or else its genus."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

DEFAULT_KG_M3, DEFAULT_SD_KG_M3 = 537.0, 80.0
CONIFER_KG_M3 = 440.0
MIN_KG_M3, MAX_KG_M3 = 50.0, 1500.0
SPECIES_SD_KG_M3 = 50.0
"""Trees of one species differ by at least this, however few records the table has."""
CONIFER_GENERA = re.compile(
    "abies|agathis|araucaria|callitris|calocedrus|cedrus|chamaecyparis|cryptomeria|cunninghamia"
    "|cupressus|juniperus|larix|metasequoia|picea|pinus|podocarpus|pseudotsuga|sequoia"
    "|sequoiadendron|taxodium|taxus|thuja|tsuga"
)


class Density(NamedTuple):
    kg_m3: float
    sd_kg_m3: float
    match: str
    """"species", "genus", "inventory", "value" or "default"."""
    key: str = ""
    """Trees with one key share the error of their mean."""


def binomial(name: str) -> tuple[str, str]:
    """Genus and species, without hybrid signs, cultivars and authors."""
    words = re.findall(r"[^\W\d_]+(?:-[^\W\d_]+)*", re.sub(r"['‘\"(].*", "", name.casefold()))
    words = [word for word in words if word not in ("x", "sp", "spp", "cf")]
    return (*words, "", "")[0], (*words, "", "")[1]


def is_conifer(name: str) -> bool:
    return bool(CONIFER_GENERA.fullmatch(binomial(name)[0]))


class DensityTable:
    def __init__(self, names: Sequence[str], kg_m3: np.ndarray) -> None:
        self._genera: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for name, value in zip(names, kg_m3.tolist(), strict=True):
            genus, species = binomial(name)
            self._genera[genus][species].append(value)

    def find(self, name: str) -> Density | None:
        genus, species = binomial(name)
        if not genus or genus not in self._genera:
            return None
        records = self._genera[genus]
        if species and species in records:
            return _of(records[species], SPECIES_SD_KG_M3, "species", f"{genus} {species}")
        # Each species counts once, however often it was measured.
        means = [float(np.mean(values)) for values in records.values()]
        return _of(means, DEFAULT_SD_KG_M3 if len(means) < 3 else SPECIES_SD_KG_M3, "genus", genus)


def usual(conifer: bool) -> Density:
    if conifer:
        return Density(CONIFER_KG_M3, DEFAULT_SD_KG_M3, "default", "conifer")
    return Density(DEFAULT_KG_M3, DEFAULT_SD_KG_M3, "default")


def pooled(densities: Sequence[Density]) -> Density:
    """For a tree of unknown species: any of an inventory's."""
    means, sds = np.array([density[:2] for density in densities], float).T
    return Density(float(means.mean()), float(np.sqrt(means.var() + np.mean(sds**2))), "inventory")


def _of(values: Sequence[float], least_sd: float, match: str, key: str) -> Density:
    return Density(float(np.mean(values)), max(float(np.std(values)), least_sd), match, key)
