"""Cover boards, the green space ratio and greenness against true answers; and a tap's time."""

import tempfile
from pathlib import Path

import laspy
import numpy as np

from leafsight.drivers.exports.csv import write_csv

from .harness import DATA, SEEDS, Row, leafsight, scene, scoring

RIEGL_BOARDS, MIN_BEAMS, MIN_FILLED = 400, 100, 0.9
RIEGL_STEPS_DEG = (0.048, 0.622)


def figures(run, key):
    listed = run.answer.get("boards") or run.answer["views"]
    return np.array([row[key] for row in listed], float)


def errors(run, key, truth, with_r2=False):
    found = figures(run, key)
    text = f"RMSE {scoring().rmse(found, truth):.2f}"
    r2 = 1 - np.mean((found - truth) ** 2) / np.var(truth)
    return f"{text}, R2 {r2:.3f}" if with_r2 else text


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def forest_rows(folder, seed):
    made, site = scene("forest", seed), folder / f"forest{seed}"
    scans, table = made / "scans", made / "truth" / "boards.csv"
    leafsight("ingest", site, *sorted(scans.glob("*.laz")), "--positions", scans / "positions.csv")
    ours, zong = (leafsight("boards", site, table, "--method", m) for m in ("density", "zong"))
    ours, zong = (errors(r, "visible_pct", read(table)["visible_pct"], True) for r in (ours, zong))
    yield Row(
        "Boards", f"forest, seed {seed} (simulated)", "RMSE 5, R2 0.96", ours, f"Zong: {zong}"
    )


def withheld_boards(withheld, rng):
    """Boards 3 to 12 m from the scanner, with the share of the beams at each that went past it."""
    found = []
    while len(found) < RIEGL_BOARDS:
        turn, distance_m, z = rng.uniform([0, 3, -0.5], [2 * np.pi, 12, 3])
        facing = np.array([np.sin(turn), np.cos(turn), 0])
        ahead_m = withheld @ facing
        near = ahead_m > 0.8 * np.hypot(*withheld[:, :2].T)
        crossing = withheld[near] * (distance_m / ahead_m[near])[:, None]
        across_m = crossing @ [facing[1], -facing[0], 0]
        aimed = (np.abs(across_m) <= 0.5) & (np.abs(crossing[:, 2] - z) <= 0.5)
        if aimed.sum() >= MIN_BEAMS:
            x, y, _ = facing * distance_m
            eye = {"id": len(found) + 1, "eye_x": 0, "eye_y": 0, "eye_z": 0}
            visible_pct = 100 * (ahead_m[near][aimed] > distance_m).mean()
            found.append({**eye, "x": x, "y": y, "z": z, "visible_pct": visible_pct})
            found[-1]["filled"] = aimed.sum() / expected_beams(distance_m, z)
    return found


def expected_beams(distance_m, z):
    """Half of the scan's angular grid across a board."""
    wide, high = (
        2 * np.arctan(0.5 / distance_m),
        np.arctan((z + np.array([-0.5, 0.5])) / distance_m),
    )
    return np.degrees(wide) * np.degrees(np.ptp(high)) / np.prod(RIEGL_STEPS_DEG) / 2


def riegl_rows(folder, seed):
    cloud, rng = laspy.read(DATA / "riegl-forest" / "TLS_scan.laz"), np.random.default_rng(seed)
    first, half = np.asarray(cloud.return_number) <= 1, rng.random(len(cloud.points)) < 0.5
    site, scan, table = (folder / f"riegl{seed}{end}" for end in ("", ".las", ".csv"))
    write_csv(table, withheld_boards(cloud.xyz[first & ~half], rng))
    cloud.points = cloud.points[first & half]
    cloud.number_of_returns = cloud.return_number = np.ones(len(cloud.points), np.uint8)
    cloud.write(scan)
    leafsight("ingest", site, scan, "--origin", "0,0,0")
    ours, zong = (leafsight("boards", site, table, "--method", m) for m in ("density", "zong"))
    ours, zong = (errors(r, "visible_pct", read(table)["visible_pct"], True) for r in (ours, zong))
    data = f"riegl-forest, split {seed} (real)"
    yield Row("Boards on withheld beams", data, "RMSE 7", ours, f"Zong: {zong}")


def street_rows(folder, seed):
    made, site = scene("street", seed), folder / f"street{seed}"
    scans, table = made / "scans", made / "truth" / "views.csv"
    leafsight("ingest", site, scans / "drive.laz", "--trajectory", scans / "trajectory.csv")
    truth, data = read(table), f"street, seed {seed} (simulated)"
    ours, susaki = (leafsight("gsr", site, table, "--method", m) for m in ("density", "susaki"))
    ours, susaki = (errors(run, "gsr_pct", truth["gsr_pct"]) for run in (ours, susaki))
    yield Row("GSR, with our own classes", data, "RMSE 1.5", ours, f"Susaki: {susaki}")
    runs = [leafsight("greenness", site, table, "--method", m) for m in ("density", "kolecka")]
    for key, column in (("PSVeg", "sphere_vegetation_pct"), ("PSSky", "sphere_sky_pct")):
        ours, kolecka = (errors(run, key, truth[column]) for run in runs)
        yield Row(key, data, "RMSE 2", ours, f"Kolecka: {kolecka}")


def rows():
    with tempfile.TemporaryDirectory() as name:
        for measure in (forest_rows, riegl_rows, street_rows):
            for seed in SEEDS:
                yield from measure(Path(name), seed)
