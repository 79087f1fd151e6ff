import sys

import laspy
import numpy as np
import pytest

from leafsight.core.biomass.radius import CrownRadius
from leafsight.core.trees.air.canopy import canopy_crowns
from leafsight.core.trees.air.wilkes import wilkes_crowns
from leafsight.core.trees.cloud import BUFFER_M, Cloud
from tests.trees.shapes import WORLD, add, at, from_above


def cloud_of(xyz):
    return Cloud(xyz + WORLD, xyz[:, 2], xyz[:, 2] > 0, xyz[:, 2] > 0)


def test_touching_crowns_are_parted_and_told_by_their_shape():
    hills = [(0, 0, 20, 6, False), (11, 0, 17, 6, False), (30, 0, 20, 4, True)]
    trees = canopy_crowns(cloud_of(from_above(hills, (-15, -15), (45, 15)))).trees
    assert len(trees) == 3
    for x, y, height_m, radius_m, pointed in hills:
        tree = at(trees, x, y)
        assert tree["height_m"] == pytest.approx(height_m, abs=1.2)
        assert tree["crown_diameter_m"] == pytest.approx(2 * radius_m, rel=0.1)
        assert (tree["conifer"], tree["seen"]) == (pointed, "good")


def test_a_tree_does_not_depend_on_its_tile_or_on_the_order_of_points():
    rng = np.random.default_rng(1)
    sizes = zip(rng.uniform(0, 130, (300, 2)), rng.uniform(6, 30, 300), strict=True)
    hills = [(*xy, h, h * (0.15 if n % 3 else 0.3), n % 3) for n, (xy, h) in enumerate(sizes)]
    xyz = from_above(hills, (0, 0), (130, 130), 3)
    tile = xyz[(np.abs(xyz[:, :2] - 65) < 20.3 + BUFFER_M).all(axis=1)]

    def middle(points):
        trees = canopy_crowns(cloud_of(points)).trees
        return [t for t in trees if np.abs([t["x"], t["y"]] - WORLD[:2] - 65).max() < 20.3]

    assert len(whole := middle(xyz)) > 10
    assert middle(rng.permutation(tile)) == whole


def test_what_is_dropped_from_the_air():
    hedge = [(x, 10, 4, 0.6, False) for x in np.arange(0, 14, 0.3)]
    xyz = from_above([(0, 0, 2.8, 2, False), (8, 0, 9, 0.6, False), *hedge], (-9, -9), (24, 20), 30)
    crowns = canopy_crowns(cloud_of(xyz))
    assert {"too_low", "crown_too_small"} <= {reason for _, _, reason in crowns.dropped}
    assert all(tree["y"] > WORLD[1] + 9 for tree in crowns.trees)


@pytest.mark.parametrize("method", [canopy_crowns, wilkes_crowns])
@pytest.mark.parametrize("xyz", [np.empty((0, 3)), np.zeros((1, 3)), np.full((30, 3), 9.0)])
def test_next_to_no_points(method, xyz):
    crowns = method(cloud_of(xyz))
    assert crowns.trees == []
    assert crowns.labels.tolist() == [-1] * len(xyz)


def test_wilkes_splits_canopies_until_none_is_too_wide_for_its_height():
    row = [(x, 0, 15, 5, False) for x in (0, 9, 18, 27)]
    xyz = from_above([*row, (50, 0, 15, 5, False), (70, 0, 8, 1.75, False)], (-9, -9), (80, 9), 5)
    crowns = wilkes_crowns(cloud_of(xyz), CrownRadius(0, 0.25, 0, 0.38))
    assert at(crowns.trees, 50, 0)["crown_area_m2"] == pytest.approx(78, rel=0.15)
    assert len(crowns.trees) >= 4
    assert max(tree["crown_diameter_m"] for tree in crowns.trees) < 2 * 0.38 * 15 + 0.5
    assert min(tree["crown_area_m2"] for tree in crowns.trees) >= 10
    assert len(wilkes_crowns(cloud_of(xyz), CrownRadius(0, 1, 0, 2)).trees) == 2


def test_wilkes_takes_only_pulses_with_several_returns(cli, tmp_path):
    xyz = from_above([(0, 0, 15, 4, False), (20, 0, 15, 4, False)], (-12, -12), (32, 12), 2)
    returns = np.where((xyz[:, 2] > 0) & (xyz[:, 0] < 10), 2, 1)
    add(cli, tmp_path / "site", "tile", xyz, number_of_returns=returns)
    answer = cli("trees", tmp_path / "site", "--method", "wilkes", "--json").json
    assert (answer["method"], answer["warnings"]) == ("wilkes", [])
    assert answer["trees"] == [at(answer["trees"], 0, 0)]


def test_only_wilkes_needs_scikit_learn(cli, tmp_path, monkeypatch):
    xyz, site = from_above([(0, 0, 15, 4, False)], (-12, -12), (12, 12)), tmp_path / "site"
    add(cli, site, "tile", xyz, classification=np.where(xyz[:, 2] > 0, 5, 2))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "sklearn", None)
        patch.setitem(sys.modules, "sklearn.cluster", None)
        assert cli("trees", site, "--json").json["count"] == 1
        assert "[office]" in cli("trees", site, "--method", "wilkes").err
    outcome = cli("trees", site, "--method", "wilkes", "--json")
    assert outcome.json["count"] == 1
    assert "No pulse has several returns" in outcome.err
    assert "no stems" in cli("wood", site).err


def test_no_tree_stands_on_a_real_roof(cli, tmp_path, shared):
    cloud = laspy.read(shared / "data/urban-airborne/test_data_77055_627755_LA93_IGN69.laz")
    classes = np.array(cloud.classification)
    cloud.classification[:] = 0
    cloud.write(tmp_path / "bare.las")
    cli("ingest", tmp_path / "site", tmp_path / "bare.las", "--points-only")
    trees = cli("trees", tmp_path / "site", "--json").json["trees"]
    assert len(trees) >= 3
    for tree in trees:
        near = np.hypot(cloud.x - tree["x"], cloud.y - tree["y"]) < 1.5
        assert np.isin(classes[near], (4, 5)).any()
