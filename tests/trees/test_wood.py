import csv

import numpy as np
import pytest

from leafsight.core.wood import checks, sections
from leafsight.core.wood.model import wood_model
from tests.clouds import write_las, write_xyz
from tests.trees.shapes import WORLD, leaves, tube

BRANCHES = [([0, 0, z], [2 * np.cos(2.4 * z), 2 * np.sin(2.4 * z), z + 1.5]) for z in (3, 4, 5, 6)]
STEM_M3 = np.pi / 3 * 8 * (0.15**2 + 0.15 * 0.06 + 0.06**2)
BRANCHES_M3 = 4 * np.pi * 0.035**2 * 2.4


def bare_tree(**how):
    parts = [tube(*ends, 0.035, **how) for ends in BRANCHES]
    return np.vstack([tube([0, 0, 0], [0, 0, 8], 0.15, 0.06, **how), *parts])


def test_a_tree_of_known_volume(cli, tmp_path):
    path = write_las(tmp_path / "tree.laz", bare_tree(per_m2=2500) + WORLD)
    answer = cli("wood", path, "--cylinders", tmp_path / "model.csv", "--json").json
    assert answer["volume_m3"] == pytest.approx(STEM_M3 + BRANCHES_M3, rel=0.04)
    assert answer["branch_volume_m3"] == pytest.approx(BRANCHES_M3, rel=0.3)
    assert answer["dbh_m"] == pytest.approx(0.2708, abs=0.003)
    assert answer["height_m"] == pytest.approx(8, abs=0.01)
    assert (answer["good"], len(set(answer["volumes_m3"]))) == (True, 10)
    for parts in ("by_diameter", "by_height"):
        total_m3 = sum(part["volume_m3"] for part in answer[parts])
        assert total_m3 == pytest.approx(answer["volume_m3"], rel=1e-3)
    assert answer["by_diameter"][1]["volume_m3"] == pytest.approx(BRANCHES_M3, rel=0.3)
    assert answer["by_height"][0]["volume_m3"] == pytest.approx(np.pi * 0.1444**2, rel=0.06)

    rows = list(csv.DictReader((tmp_path / "model.csv").read_text().splitlines()))
    assert len(rows) == answer["cylinders"]
    assert all(int(row["parent"]) < int(row["id"]) for row in rows)
    assert [float(rows[0][f"start_{axis}"]) for axis in "xyz"] == pytest.approx(WORLD, abs=0.02)
    assert "It passes the quality checks" in cli("wood", path, "--fits", 2).out


def test_one_side_with_a_gap_and_a_stray_point():
    xyz = bare_tree(arc_deg=(0, 170))
    xyz = np.vstack([xyz[np.abs(xyz[:, 2] - 2.2) > 0.3], [[30, 0, -20]]])
    figures, _ = wood_model(xyz, "tree", 3)
    assert figures["volume_m3"] == pytest.approx(STEM_M3 + BRANCHES_M3, rel=0.1)
    assert figures["height_m"] == pytest.approx(8, abs=0.01)


def test_the_order_of_the_points_does_not_matter():
    xyz = bare_tree(per_m2=500)
    assert wood_model(xyz, "tree", 2)[0] == wood_model(xyz[::-1], "tree", 2)[0]


def test_sparse_points_and_leaves_fail_their_checks():
    [sparse] = wood_model(bare_tree(per_m2=150), "tree", 10)[0]["problems"]
    assert "over 5 cm apart" in sparse
    foliage = [leaves(tip, 0.6, 0.5, 3000 + tip[2]) for _, tip in BRANCHES]
    figures, _ = wood_model(np.vstack([bare_tree(), *foliage]), "tree", 3)
    assert "leaves or wind" in figures["problems"][-1]
    assert figures["volume_m3"] == pytest.approx(STEM_M3 + BRANCHES_M3, rel=0.3)


def test_the_checks_by_their_definitions():
    lattice = np.indices((30, 1, 120)).reshape(3, -1).T * 0.03
    assert checks.spacing_by_slice(lattice) == pytest.approx([0.03] * 3, abs=0.001)
    assert checks.interval_pct(np.array([9.0, 11.0] * 5)) == pytest.approx(7.54, abs=0.01)
    assert not checks.problems([0.05], 10.0, 0.0, True)
    assert len(checks.problems([0.04, None], 10.1, 0.0, True)) == 2


def test_the_circles_of_sections_against_the_truth():
    rings = [tube([0, 0, 0], [0, 0, 0.2], radius_m)[:, :2] for radius_m in (0.03, 0.2)]
    parts = [*rings, leaves([0, 0, 0], 0.3, 0.3, 1000)[:, :2]]
    arguments = np.vstack(parts), np.cumsum([0, *map(len, parts)]), 0.002
    found = sections._fit_each(*arguments)
    assert found[:, 2] == pytest.approx([0.03, 0.2, np.nan], abs=0.001, nan_ok=True)
    assert found == pytest.approx(sections._fit_each.py_func(*arguments), nan_ok=True)


def test_a_six_metre_trunk_of_a_million_points():
    figures, _ = wood_model(tube([0, 0, 0], [0, 0, 12], 3.0, per_m2=4430), "trunk", 2)
    assert figures["points"] > 1_000_000
    assert figures["volume_m3"] == pytest.approx(np.pi * 3**2 * 12, rel=0.05)
    assert figures["dbh_m"] == pytest.approx(6, abs=0.02)


@pytest.mark.parametrize(
    ("xyz", "cause"),
    [
        (np.eye(3), "50 different points"),
        (np.ones((500, 3)), "50 different points"),
        (bare_tree(per_m2=100) * [1, 1, 0], "not one tree"),
        (bare_tree(per_m2=100) * [0, 0, 1], "not one tree"),
        (bare_tree(per_m2=100) * 100, "not one tree"),
    ],
)
def test_what_is_not_one_tree_is_refused(cli, tmp_path, xyz, cause):
    outcome = cli("wood", write_xyz(tmp_path / "odd.xyz", xyz))
    assert outcome.status == 1
    assert "odd.xyz" in outcome.err
    assert cause in outcome.err


@pytest.mark.parametrize("count", [60, 300, 3000])
def test_a_cloud_without_wood_gets_figures_and_a_warning(cli, tmp_path, count):
    xyz = np.random.default_rng(count).uniform(0, 3, (count, 3))
    answer = cli("wood", write_xyz(tmp_path / "haze.xyz", xyz), "--fits", 3, "--json").json
    assert (answer["good"], answer["dbh_m"]) == (False, None)


def test_the_real_coffee_tree(cli, shared):
    answer = cli("wood", shared / "data/single-trees/coffee_tree.txt", "--fits", 3, "--json").json
    assert answer["volume_m3"] == pytest.approx(0.0216, rel=0.3)
    assert answer["dbh_m"] == pytest.approx(0.074, abs=0.005)
