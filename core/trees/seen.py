"""How much of a crown the beams have entered, and from which side to scan it next."""

import numpy as np

from .cloud import Tree

GRADES = {"good": 90.0, "fair": 70.0, "poor": 0.0}
HEADROOM_M = 1.0
"""A top is only known to be the top if the air above it was seen."""
SAMPLES = 1000


def crown_samples(tree: Tree) -> np.ndarray:
    """Points spread evenly through a drum about the stem, as the hidden side has no outline."""
    n = np.arange(SAMPLES)
    out_m = tree["crown_diameter_m"] / 2 * np.sqrt((n + 0.5) / SAMPLES)
    depth_m = tree["height_m"] + HEADROOM_M - tree["crown_base_m"]
    up_m = tree["crown_base_m"] + depth_m * (n * np.sqrt(2) % 1)
    offsets = np.column_stack([out_m * np.sin(2.4 * n), out_m * np.cos(2.4 * n), up_m])
    return offsets + [tree["x"], tree["y"], tree["z"]]


def with_seen(tree: Tree, unseen: np.ndarray) -> Tree:
    """`unseen` is for its samples. The worse of the crown's grade and the stem's gives the side."""
    samples = crown_samples(tree)
    seen_pct = round(100 * (1 - float(unseen.mean())), 1)
    grade = next(word for word, least in GRADES.items() if seen_pct >= least)
    seen, bearing_deg = max(grade, tree["seen"], key=list(GRADES).index), tree["rescan_bearing_deg"]
    if unseen.any() and (grade == seen or bearing_deg is None):
        east_m, north_m = samples[unseen, :2].mean(axis=0) - [tree["x"], tree["y"]]
        bearing_deg = round(float(np.degrees(np.arctan2(east_m, north_m)))) % 360
    return {**tree, "seen_pct": seen_pct, "seen": seen, "rescan_bearing_deg": bearing_deg}
