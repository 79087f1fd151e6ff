"""Intervals of allometries on weighed trees, and green volume against the park's truth."""

import csv
import runpy
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from leafsight.core.biomass.allometry import JUCKER, fit_allometry
from leafsight.core.biomass.density import is_conifer
from leafsight.core.biomass.monte_carlo import Stand, simulate
from leafsight.drivers.models.tables import read_sample

from .harness import DATA, SEEDS, SHARED, Row, leafsight, scene

KEY = "green_volume_m3_per_m2"


def left_out(path, form):
    """Percent of trees in their interval, its median width, and the studies' totals in theirs."""
    sample, response = read_sample(path, print)
    with path.open() as file:
        conifer = np.array([is_conifer(row["species"]) for row in csv.DictReader(file)])
    bounds, totals = np.empty((2, len(conifer))), 0
    for study in np.unique(sample.group):
        out = sample.group == study
        model = JUCKER if form == "jucker" else fit_allometry("", form, response, sample.rows(~out))
        trees, zero = sample.rows(out), np.zeros(out.sum(), int)
        stand = Stand(trees[0], zero, trees[1], zero, conifer[out], zero + 1, zero, zero)
        spread = simulate(model, stand, zero, 1000)
        bounds[:, out] = spread.trees_kg
        totals += spread.cells_kg[0, 0] <= trees.amount.sum() <= spread.cells_kg[1, 0]
    held = (bounds[0] <= sample.amount) & (sample.amount <= bounds[1])
    return 100 * held.mean(), np.median(bounds[1] / bounds[0]), totals


def intervals():
    path, data = DATA / "tables" / "baad_height_crown_agb.csv", "726 weighed trees (real)"
    kept = leafsight("allometry", path).answer["method"]
    words = "{:.1f}%; top of the interval {:,.0f} times its bottom; {} of 12 totals held".format
    what = f"95% intervals on each study left out, default form ({kept})"
    paper = f"Wilkes's form: {words(*left_out(path, 'wilkes'))}"
    yield Row(what, data, "hold 90%", words(*left_out(path, kept)), paper)
    what = "95% intervals of the built-in allometry, whose errors were set from these trees"
    yield Row(what, data, "", words(*left_out(path, "jucker")))


def green_volume(seed, folder):
    park = scene("park", seed)
    blocks = park / "truth" / "blocks.csv"
    with blocks.open() as file:
        truth = {row["id"]: float(row[KEY]) for row in csv.DictReader(file)}
    for season, flags in (("winter", ["--leaf-off"]), ("summer", [])):
        site = folder / f"{season}{seed}"
        leafsight("ingest", site, park / "scans" / f"{season}.laz", "--points-only")
        for block in leafsight("green-volume", site, "--blocks", blocks, *flags).answer["blocks"]:
            true, bare = truth[block["id"]], block.get("uncorrected_m3_per_m2")
            yield Row(
                f"Green volume, {block['id']} block, {season}",
                f"park, seed {seed} (simulated)",
                "within 15%" * (flags != [] and block["id"] == "deciduous"),
                f"{block[KEY] / true - 1:+.0%} of {true:.2f} m3/m2",
                f"uncorrected {bare / true - 1:+.0%}" if flags else "",
            )


def true_plant_area(seed):
    """m2/m3 by the metre in the forest's plot: one side of each leaf, half of all bark."""
    build, parts = runpy.run_path(SHARED / "tools" / "scenes.py")["forest"], []

    def keep_shapes(shapes):
        parts.extend(shapes)
        raise StopIteration

    build.__globals__["Scene"] = keep_shapes
    with suppress(StopIteration):
        build(np.random.default_rng(seed), None, SimpleNamespace(leaf_off=False, understory=0.3))
    shapes = np.vstack(parts)
    leaf, start, end, radius_m = shapes[:, 0] == 0, shapes[:, 1:4], shapes[:, 4:7], shapes[:, 7]
    area_m2 = np.pi * radius_m * np.where(leaf, radius_m, np.linalg.norm(end - start, axis=1))
    x, y, z = np.where(leaf[:, None], start, (start + end) / 2).T
    inside, height_m = np.hypot(x, y) < 20, (z - 0.04 * x + 0.025 * y).clip(0)
    return np.bincount(height_m[inside].astype(int), area_m2[inside], 40) / (np.pi * 20**2)


def plant_area(seed, site):
    scans, true = scene("forest", seed) / "scans", true_plant_area(seed)
    leafsight("new", site, "--plot", "368000,5435000,20", "--max-range", 48)
    leafsight("ingest", site, *sorted(scans.glob("*.laz")), "--positions", scans / "positions.csv")
    answer = leafsight("green-volume", site).answer
    found = [row["plant_area_m2_per_m3"] for row in answer["profile"]]
    error = np.sqrt(np.mean((true[: len(found)] - found) ** 2))
    measured = f"{answer['plant_area_index']:.2f}; profile RMSE {error:.3f} m2/m3"
    truth = f"true {true.sum():.2f}; densest layer {true.max():.2f} m2/m3"
    return Row("Plant area index", f"forest, seed {seed} (simulated)", "", measured, truth)


def rows():
    yield from intervals()
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS:
            yield from green_volume(seed, Path(folder))
        yield plant_area(SEEDS[0], Path(folder) / "forest")
