"""Finding trees from the ground and from the air."""

import tempfile
from pathlib import Path

import laspy
import numpy as np
from scipy import ndimage

from leafsight.core.space import Box
from leafsight.core.terrain.canopy import canopy_model
from leafsight.core.terrain.ground import terrain_model
from leafsight.core.trees.air.surface import summits

from .harness import DATA, SEEDS, Row, leafsight, scene, scoring

CENTRE, PLOT_M = np.array([368_000.0, 5_435_000.0]), 20.0
CROWN_MATCH_M = 3.0
score = scoring()


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in SEEDS:
            yield from forest(folder, seed)
            yield from street(folder, seed)
            yield from park(folder, seed)
        yield from teak(folder)
        yield from chablais(folder)


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def columns(trees, *keys):
    return np.array([[tree[key] for key in keys] for tree in trees], float).reshape(-1, len(keys))


def ingested(site, *arguments):
    leafsight("ingest", site, *arguments)
    return site


def found(site, method="auto"):
    return leafsight("trees", site, "--method", method).answer["trees"]


def forest_site(folder, seed):
    made, site = scene("forest", seed), folder / f"forest{seed}"
    leafsight("new", site, "--plot", f"{CENTRE[0]},{CENTRE[1]},{PLOT_M}")
    scans = sorted(made.glob("scans/*.laz"))
    return ingested(site, *scans, "--positions", made / "scans/positions.csv")


def forest(folder, seed):
    truth = read(scene("forest", seed) / "truth/trees.csv")
    trees = columns(found(forest_site(folder, seed)), "x", "y", "dbh_m", "height_m")
    true = columns(truth, "x", "y", "dbh_m", "height_m")
    inside, true_inside = (np.hypot(*(t[:, :2] - CENTRE).T) <= PLOT_M for t in (trees, true))
    trees, true = trees[inside], true[true_inside]
    ours, theirs = score.stem_pairs(trees[:, :2], true[:, :2])
    f = score.f_measure(len(ours), len(trees), len(true))
    data, given = f"forest, seed {seed} (simulated)", np.isfinite(trees[ours, 2])
    dbh_cm = 100 * score.rmse(trees[ours, 2][given], true[theirs, 2][given])
    yield Row("Stems in the plot, F", data, "0.97", f"{f:.2f} ({len(ours)} of {len(true)})")
    yield Row("DBH RMSE", data, "0.6 cm, for 95%", f"{dbh_cm:.2f} cm, for {given.mean():.0%}")
    yield Row("Height RMSE", data, "1.5 m", f"{score.rmse(trees[ours, 3], true[theirs, 3]):.2f} m")


def open_grown(trees, truth, match_m):
    """How many were found, how many others, and the error of the total crown area."""
    matched = len(score.stem_pairs(columns(trees, "x", "y"), columns(truth, "x", "y"), match_m)[0])
    area = columns(trees, "crown_area_m2").sum() / truth["crown_area_m2"].sum() - 1
    share = f"{matched / len(truth):.0%} of {len(truth)}"
    return f"{share}, {len(trees) - matched} others; area {area:+.0%}"


def street(folder, seed):
    made, site = scene("street", seed), folder / f"street{seed}"
    ingested(site, made / "scans/drive.laz", "--trajectory", made / "scans/trajectory.csv")
    trees = found(site)
    x, y = (columns(trees, "x", "y") - CENTRE).T
    poles = (np.hypot((x + 4) % 16 - 8, np.abs(y) - 5) < 1).sum()  # as the scene plants them
    measured = f"{open_grown(trees, read(made / 'truth/trees.csv'), 1.0)}; {poles} poles"
    target = "90%; area within 15%; no pole"
    yield Row("Trees found", f"street, seed {seed} (simulated)", target, measured)


def park(folder, seed):
    made = scene("park", seed)
    cloud, truth = made / "scans/summer.laz", read(made / "truth/trees.csv")
    site = ingested(folder / f"park{seed}", cloud, "--points-only")
    ours, wilkes, plain = (open_grown(t, truth, CROWN_MATCH_M) for t in three_ways(site, cloud))
    beside, data = f"Wilkes {wilkes}. Watershed {plain}", f"park in summer, seed {seed} (simulated)"
    yield Row("Trees found", data, "90%; area within 15%", ours, beside)


def teak(folder):
    crowns, counts = read(DATA / "teak/crowns.csv"), np.zeros((3, 3), int)
    for cloud in sorted(DATA.glob("teak/*.laz")):
        true = columns(crowns[crowns["plot"] == cloud.stem], "xmin", "ymin", "xmax", "ymax")
        site = ingested(folder / cloud.stem, cloud, "--points-only")
        for row, trees in enumerate(three_ways(site, cloud)):
            boxes = [[*np.min(tree["crown"], 0), *np.max(tree["crown"], 0)] for tree in trees]
            counts[row] += score.crown_box_counts(boxes, true)
    yield f_row("Crown boxes, F", "TEAK, 7 plots (real)", "0.35", counts)


def chablais(folder):
    cloud = DATA / "chablais/las_chablais3.laz"
    true = columns(read(DATA / "chablais/tree_inventory_chablais3.csv"), "x", "y", "h")
    ways = three_ways(ingested(folder / "chablais", cloud, "--points-only"), cloud)
    counts = [score.field_tree_counts(columns(t, "x", "y", "height_m"), true) for t in ways]
    yield f_row("Treetops, F", "Chablais (real)", "0.62", counts)


def f_row(what, data, target, counts):
    ours, wilkes, plain = (f"{score.f_measure(*row):.2f}" for row in counts)
    measured = "{} ({} right of {} found; {} true)".format(ours, *counts[0])
    return Row(what, data, target, measured, f"Wilkes {wilkes}. Watershed {plain}")


def three_ways(site, cloud):
    return found(site), found(site, "wilkes"), list(watershed(cloud))


def watershed(path, cell_m=0.5, lowest_m=3.0):
    """The plain method: each hill of a smoothed canopy height model is a tree."""
    cloud = laspy.read(path)
    xyz = cloud.xyz[np.asarray(cloud.classification) != 7]
    ground = terrain_model(cloud.xyz, np.asarray(cloud.classification) == 2)
    canopy = canopy_model(xyz, ground, cell_m, Box.around(xyz))
    height_m, centres = np.nan_to_num(canopy.values), canopy.centres()
    smooth_m = ndimage.gaussian_filter(height_m, 1.0)
    hills = np.where(smooth_m >= lowest_m, summits(smooth_m).reshape(height_m.shape), -1)
    for cells in ndimage.value_indices(hills, ignore_value=-1).values():
        xy, top = centres[cells], height_m[cells].argmax()
        yield {
            "x": xy[top, 0],
            "y": xy[top, 1],
            "height_m": height_m[cells][top],
            "crown_area_m2": len(xy) * cell_m**2,
            "crown": [xy.min(axis=0) - cell_m / 2, xy.max(axis=0) + cell_m / 2],
        }
