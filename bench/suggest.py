"""Scanning from where `suggest` says, beside the usual centre and triangle."""

import shutil
import tempfile
from pathlib import Path

from .harness import SEEDS, Row, leafsight, scene

# No beam within the plot is longer than 48 m. Tracing no farther changes nothing in it.
SITE = "--plot", "368000,5435000,20", "--max-range", 48
MOST_STATIONS = 5


def add(site, scans, number):
    """The unmapped percentage after one more station."""
    poses = "--positions", scans / "scans" / "positions.csv"
    leafsight("ingest", site, scans / "scans" / f"station{number}.laz", *poses)
    return leafsight("coverage", site).answer["unmapped_pct"]


def surveys(seed, folder):
    usual, guided, habit = folder / "usual", folder / "guided", scene("forest", seed)
    leafsight("new", usual, *SITE)
    left = [add(usual, habit, 1)]
    shutil.copytree(usual, guided)
    by_habit = left + [add(usual, habit, number) for number in (2, 3, 4)]
    promised = []
    while len(left) < 4 or (left[-1] > by_habit[-1] and len(left) < MOST_STATIONS):
        spot = leafsight("suggest", guided).answer["stations"][0]
        promised.append(spot["gain_pct"])
        left.append(add(guided, scene("forest", seed, "--at", "{x},{y}".format(**spot)), 1))
    return by_habit, left, promised


def listed(values):
    return ", ".join(f"{value:.2f}" for value in values)


def rows():
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            by_habit, left, promised = surveys(seed, Path(folder))
        data, usual = f"forest, seed {seed} (simulated)", f"usual layout {listed(by_habit)}"
        yield Row("Unmapped % after each station", data, "below the usual", listed(left), usual)
        gained = [before - after for before, after in zip(left, left[1:], strict=False)]
        yield Row("Gain promised, points", data, "", listed(promised), f"gained {listed(gained)}")
        needed = [str(n) for n, pct in enumerate(left, 1) if pct <= by_habit[-1]]
        needed.append(f"over {MOST_STATIONS}")
        yield Row("Stations to match the usual layout", data, "", needed[0], "4")
