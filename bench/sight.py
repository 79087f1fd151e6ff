"""Cover boards, the green space ratio and greenness against true answers; and a tap's time."""

import tempfile
import time
from pathlib import Path

import laspy
import numpy as np

from leafsight.core.beams import Beams
from leafsight.core.pattern.view import directions
from leafsight.core.sight.sphere import sphere
from leafsight.drivers.exports.csv import write_csv
from leafsight.drivers.simulated.tripod import write_scan
from leafsight.drivers.simulated.woodland import wooded_plot
from tests.box.serving import Served, until

from .harness import DATA, SEEDS, Row, leafsight, scene, scoring

RIEGL_BOARDS, MIN_BEAMS, MIN_FILLED = 400, 100, 0.9
RIEGL_STEPS_DEG = (0.048, 0.622)


def figures(run, key):
    listed = run.answer.get("boards") or run.answer["views"]
    return np.array([row[key] for row in listed], float)


def errors(run, key, truth, with_r2=False, kept=slice(None)):
    found, truth = figures(run, key)[kept], truth[kept]
    text = f"RMSE {scoring().rmse(found, truth):.2f}"
    r2 = 1 - np.mean((found - truth) ** 2) / np.var(truth)
    return f"{text}, R2 {r2:.3f}" if with_r2 else text


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def forest_rows(folder, seed):
    made, site = scene("forest", seed), folder / f"forest{seed}"
    scans, table = made / "scans", made / "truth" / "boards.csv"
    leafsight("ingest", site, *sorted(scans.glob("*.laz")), "--positions", scans / "positions.csv")
    runs = [leafsight("boards", site, table, "--method", m) for m in ("density", "zong")]
    ours, zong = (errors(run, "visible_pct", read(table)["visible_pct"], True) for run in runs)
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
    runs = [leafsight("boards", site, table, "--method", m) for m in ("density", "zong")]
    truth, data = read(table), f"riegl-forest, split {seed} (real)"
    filled = truth["filled"] >= MIN_FILLED
    for which, target, kept in (
        (f"the {filled.sum()} that beams fill", "RMSE 7", filled),
        (f"all {len(filled)}, holes in the scan too", "", slice(None)),
    ):
        ours, zong = (errors(run, "visible_pct", truth["visible_pct"], True, kept) for run in runs)
        yield Row(f"Boards on withheld beams: {which}", data, target, ours, f"Zong: {zong}")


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
    if seed == SEEDS[0]:
        ours, kolecka = (f"{run.peak_mb:.0f} MB" for run in runs)
        yield Row("Peak memory of `greenness`", data, "", ours, f"Kolecka: {kolecka}")


def airborne_rows(folder):
    """The truth is cast in the simulated wood that the flight is cast in."""
    wood, rng = wooded_plot(30, SEEDS[0]), np.random.default_rng(SEEDS[0])
    origins = wood.centre + rng.uniform([-40, -40, 60], [40, 40, 60], (15 * 80**2, 3))
    aims = directions(np.full(len(origins), 90), rng.uniform(-102, -78, len(origins)))
    range_m, _ = wood.cast(origins, aims, 100)
    site, scan, table = (folder / f"flight{end}" for end in ("", ".las", ".csv"))
    write_scan(scan, Beams(origins + aims * range_m[:, None], returned=np.isfinite(range_m)))
    leafsight("ingest", site, scan, "--points-only")
    eyes = [wood.station(*xy, 2.0) for xy in wood.centre[:2] + rng.uniform(-30, 30, (20, 2))]
    write_csv(table, [dict(zip("xyz", eye, strict=True)) for eye in eyes])
    truth = [100 * (wood.cast(eye, sphere().lines.aims, 100)[1] == 5).mean() for eye in eyes]
    runs = [leafsight("greenness", site, table, "--method", m) for m in ("density", "kolecka")]
    ours, kolecka = (errors(run, "PSVeg", np.array(truth)) for run in runs)
    data = "a wood, 15 first returns/m2 (simulated)"
    yield Row("PSVeg from the air", data, "", ours, f"Kolecka: {kolecka}")


def tap_rows(folder):
    with Served(folder, inbox={"refresh": [], "warm_up": False}) as served:
        for name, table, prefix in (("forest", "boards", "eye_"), ("street", "views", "")):
            truth = read(scene(name, SEEDS[0]) / "truth" / f"{table}.csv")
            places = np.unique(np.column_stack([truth[f"{prefix}x"], truth[f"{prefix}y"]]), axis=0)
            seconds = []
            until(lambda: not any(site["updating"] for site in served.get("sites")["sites"]))
            for x, y in [places[0], *places]:
                start = time.perf_counter()
                served.get(f"sites/{name}{SEEDS[0]}/look", x=x, y=y)
                seconds.append(time.perf_counter() - start)
            warm = f"median {np.median(seconds[1:]):.2f} s, slowest {max(seconds[1:]):.2f} s"
            first = f"The first, which loads the map: {seconds[0]:.1f} s"
            yield Row("A tap, over HTTP", f"{name} (simulated)", "1 s", warm, first)


def rows():
    with tempfile.TemporaryDirectory() as name:
        for seed in SEEDS:
            # The daemon that answers the taps finds only the first seed's sites.
            folder = Path(name, str(seed))
            folder.mkdir()
            yield from forest_rows(folder, seed)
            yield from street_rows(folder, seed)
            yield from riegl_rows(Path(name), seed)
        yield from airborne_rows(Path(name))
        yield from tap_rows(Path(name, str(SEEDS[0])))
