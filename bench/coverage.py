"""The ground filter and the terrain, on real samples and on scenes."""

from pathlib import Path

import numpy as np

from leafsight.core.terrain.ground import ground_mask, terrain_model
from leafsight.drivers.scans.cloud import read_cloud

from .harness import DATA, SEEDS, Row, scene

CENTRE = np.array([368_000.0, 5_435_000.0])


def isprs(sample, target_pct):
    stem = DATA / "isprs-ground" / f"samp{sample}-utm"
    xyz, ground = (read_cloud(Path(f"{stem}{end}.pcd")).ends for end in ("", "-ground"))
    known = set(map(tuple, ground))
    truth, found = np.array([tuple(point) in known for point in xyz]), ground_mask(xyz)
    parts = f"{(truth & ~found).mean():.1%} missed, {(found & ~truth).mean():.1%} false"
    measured = f"{(truth != found).mean():.1%} ({parts})"
    return Row("Ground points wrong", f"ISPRS {sample} (real)", f"at most {target_pct}%", measured)


def mountain_forest():
    cloud = read_cloud(DATA / "chablais" / "las_chablais3.laz")
    ground = cloud.ends[cloud.classes == 2]
    errors_m = terrain_model(cloud.ends).at(ground) - ground[:, 2]
    what = "Terrain against the producer's ground points"
    return Row(what, "Chablais (real)", "", f"RMSE {np.sqrt(np.mean(errors_m**2)):.2f} m")


def one_station(seed):
    xyz = read_cloud(scene("forest", seed) / "scans" / "station1.laz").ends
    model = terrain_model(xyz)
    offsets = model.centres() - CENTRE
    inside = np.linalg.norm(offsets, axis=-1) < 20
    errors_m = (model.values - 720 - offsets @ [0.04, -0.025])[inside]
    measured = f"RMSE {np.sqrt(np.mean(errors_m**2)):.2f} m, at most {np.abs(errors_m).max():.2f} m"
    return Row(
        "Terrain of the plot, from one station", f"forest, seed {seed} (simulated)", "", measured
    )


def rows():
    yield from (isprs(11, 12), isprs(51, 5), mountain_forest())
    yield from map(one_station, SEEDS)
