"""Cylinder models against known volumes and against TreeQSM."""

import laspy
import numpy as np

from leafsight.core.wood.model import wood_model

from .harness import DATA, SEEDS, Row, leafsight, scene
from .trees import CENTRE, PLOT_M, read

TREEQSM_M3 = {"coffee_tree.txt": 0.0216, "Tree_1_point_cloud.las": 3.899, "tree_2_pc.txt": 0.904}
OAK = {"height_m": 30.729, "crown_area_m2": 76.214}


def rows():
    folder = DATA / "single-trees"
    oak = leafsight("wood", next(folder.glob("QuePet*"))).answer
    for key, what, unit in (("height_m", "Height", "m"), ("crown_area_m2", "Crown area", "m2")):
        measured = f"{oak[key]:.2f} {unit} ({oak[key] / OAK[key] - 1:+.1%})"
        yield Row(what, "the oak (real)", "within 2%", measured, f"Published {OAK[key]}")
    for name, reference_m3 in TREEQSM_M3.items():
        volume_m3 = leafsight("wood", folder / name).answer["volume_m3"]
        measured = f"{volume_m3:.3g} m3 ({volume_m3 / reference_m3 - 1:+.0%})"
        yield Row("Volume", f"`{name}` (real)", "within 30%", measured, f"TreeQSM {reference_m3}")
    for seed in SEEDS:
        yield cut_trees(scene("forest", seed, "--leaf-off"), f"leaf-off, seed {seed}", "15%")
    yield cut_trees(scene("forest", SEEDS[0]), f"in leaf, seed {SEEDS[0]}, 2 fits", "", fits=2)


def cut_trees(made, name, target, fits=10):
    scans, truth = sorted(made.glob("scans/*.laz")), read(made / "truth/trees.csv")
    xyz = np.vstack([laspy.read(scan).xyz for scan in scans])
    owner = np.concatenate([np.load(made / f"truth/{scan.stem}.npz")["tree"] for scan in scans])
    truth = truth[np.hypot(truth["x"] - CENTRE[0], truth["y"] - CENTRE[1]) <= PLOT_M]
    models = [wood_model(xyz[owner == number], number, fits)[0] for number in truth["tree"]]
    errors = np.array([model["volume_m3"] for model in models]) / truth["wood_volume_m3"] - 1
    spread = f"from {errors.min():+.0%} to {errors.max():+.0%}"
    passed = f"{sum(model['good'] for model in models)} of {len(models)} pass the checks"
    measured = f"{np.median(np.abs(errors)):.1%} ({spread}); {passed}"
    return Row("Volume, median error", f"forest {name} (simulated)", target, measured)
