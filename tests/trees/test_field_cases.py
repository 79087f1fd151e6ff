import tracemalloc

import numpy as np
import pytest

from leafsight.device.answers.stand import stand
from leafsight.device.answers.tree_points import TreeLabels, tree_points
from leafsight.device.site.site import Site
from tests.trees.shapes import WORLD, add, at, from_above, ground, leaves, tree, tube


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site"


def test_a_tree_across_a_tile_edge_is_one_tree_and_keeps_its_id(cli, site, monkeypatch):
    monkeypatch.setattr(stand, "MAX_RETURNS", 1000)
    west_side = tree(-0.02, 0, 12, 3, 0.3, arc_deg=(180, 360))
    add(cli, site, "first", ground((-8, -6), (12, 6)), west_side, tree(8, 2, 9, 2, 0.2))
    before = cli("trees", site, "--json").json["trees"]
    with Site.open(site) as opened:
        assert len(stand.Stand(opened).pieces) > 1

    # The stem now lies on the other side of the edge, and a new tree comes first in any order.
    add(cli, site, "second", tree(0.01, 0, 12, 3, 0.3, per_m2=6000), tree(-6, -4, 8, 1.5, 0.2))
    after = cli("trees", site, "--json").json["trees"]
    assert (len(before), len(after)) == (2, 3)
    assert at(before, 0, 0)["x"] < WORLD[0] < at(after, 0, 0)["x"]
    assert [at(after, *xy)["id"] for xy in ((0, 0), (8, 2), (-6, -4))] == [1, 2, 3]
    assert at(after, 0, 0)["crown_area_m2"] == pytest.approx(np.pi * 3**2, rel=0.15)


def test_the_id_of_a_tree_that_is_gone_waits_for_it(cli, site):
    floor = ground((-4, -4), (14, 4))
    add(cli, site, "first", floor, tree(0, 0, 8, 2, 0.2))
    assert at(cli("trees", site, "--json").json["trees"], 0, 0)["id"] == 1
    add(cli, site, "second", floor, tree(9, 0, 8, 2, 0.2))
    assert cli("remove", site, "first.las").status == 0
    assert [t["id"] for t in cli("trees", site, "--json").json["trees"]] == [2]
    add(cli, site, "third", tree(0.1, 0, 8, 2, 0.21))
    assert at(cli("trees", site, "--json").json["trees"], 0, 0)["id"] == 1


def test_a_small_tree_among_shrubs_beside_a_tall_one(cli, site):
    places = [(3.3, 0.3), (4.7, 0.5), (4, -0.9), (1, 0.4), (2.2, -0.3), (5.8, -0.5)]
    shrubs = np.vstack([leaves([x, y, 0.75], 0.7, 0.75, 500 + x) for x, y in places])
    small, tall = tree(4, 0, 5, 1.2, 0.08, 200), tree(0, 0, 30, 5, 0.7, 15, per_m2=500)
    add(cli, site, "plot", ground((-7, -7), (9, 7)), shrubs, small, tall)
    trees = cli("trees", site, "--json").json["trees"]
    assert len(trees) == 2
    assert at(trees, 4, 0)["height_m"] == pytest.approx(5, abs=0.2)
    assert at(trees, 4, 0)["crown_area_m2"] == pytest.approx(np.pi * 1.2**2, rel=0.25)
    assert at(trees, 0, 0)["height_m"] == pytest.approx(30, abs=0.5)
    off_stems = (np.hypot(shrubs[:, 0] - 4, shrubs[:, 1]) > 0.45) & (shrubs[:, 0] > 0.8)
    with Site.open(site) as opened:
        labels = TreeLabels(opened)
        assert not labels.ids(shrubs[off_stems] + WORLD).any()
        assert (labels.ids(small + WORLD) == at(trees, 4, 0)["id"]).mean() > 0.9
        side = tree_points(opened, at(trees, 4, 0)["id"]) - WORLD
    assert side.min(axis=0) == pytest.approx([2.8, -1.2, 0.1], abs=0.25)
    assert side.max(axis=0) == pytest.approx([5.2, 1.2, 5], abs=0.25)


def test_the_same_from_the_air(cli, site):
    shrubs = [(x, y, 1.5, 1.2, False) for x in (5.5, 7.5, 9.5, 11) for y in (-2, 0, 2)]
    cloud = from_above([(0, 0, 30, 5, False), (8, 0, 5, 1.8, False), *shrubs], (-20, -20), (25, 20))
    add(cli, site, "tile", cloud, classification=np.where(cloud[:, 2] > 0, 5, 2))
    answer = cli("trees", site, "--json").json
    assert answer["method"] == "canopy"
    assert sorted(t["height_m"] for t in answer["trees"]) == pytest.approx([5, 30], abs=0.3)
    with Site.open(site) as opened:
        assert not TreeLabels(opened).ids(cloud[cloud[:, 2] <= 1.5] + WORLD).any()


def test_a_six_metre_trunk_of_a_million_points(cli, site):
    trunk = tube([0, 0, 0], [0, 0, 12], 3.0, 2.7, per_m2=4430, noise_m=0.01)
    floor = ground((-10, -10), (10, 10))
    floor = floor[np.hypot(*floor[:, :2].T) > 3]
    add(cli, site, "giant", floor, trunk, leaves([0, 0, 15], 8, 4, 10))
    assert len(trunk) > 1_000_000
    tracemalloc.start()
    [giant] = cli("trees", site, "--json").json["trees"]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert giant["dbh_m"] == pytest.approx(5.94, abs=0.05)
    assert peak_bytes < 500e6


def test_candidates_that_are_no_trees_are_counted_with_the_reason(cli, site):
    person, sapling = tube([4, 4, 0], [4, 4, 1.8], 0.2), tree(-5, 4, 2.6, 0.5, 0.06, 400)
    pole = tube([8, -4, 0], [8, -4, 7], 0.08)
    lamp = [tube([-6, -5, 0], [-6, -5, 8], 0.1, 0.05), tube([-6, -5, 8], [-4.5, -5, 8.3], 0.05)]
    in_crown = tube([2.8, 0, 0], [2.8, 0, 7.5], 0.08)
    wall = ground((-8, 0), (8, 6), 0.06)[:, [0, 2, 1]] + [0, 7, 0]
    roof = ground((-8, 7), (8, 11), 0.1) + [0, 0, 6]
    things = [person, sapling, pole, *lamp, in_crown, wall, roof]
    add(cli, site, "street", ground((-10, -8), (10, 7)), tree(0, 0, 11, 3.5, 0.35), *things)
    answer = cli("trees", site, "--json").json
    assert answer["count"] == 1
    assert at(answer["trees"], 0, 0)["crown_area_m2"] == pytest.approx(np.pi * 3.5**2, rel=0.15)
    assert answer["dropped"] == {"pole": 3, "too_low": 2}
    assert "Not trees: 3 pole, 2 too low." in cli("trees", site).out


def test_a_crown_whose_stem_is_hidden_is_a_tree_that_needs_another_scan(cli, site):
    add(
        cli,
        site,
        "plot",
        ground((-5, -5), (16, 5)),
        tree(0, 0, 10, 2, 0.25),
        leaves([11, 0, 8], 2.5, 3),
    )
    answer = cli("trees", site, "--json").json
    hidden = at(answer["trees"], 11, 0)
    assert (hidden["dbh_m"], hidden["seen"], answer["rescan"]) == (None, "poor", [hidden["id"]])
    add(cli, site, "more", tube([12, 0.5, 0], [12, 0.5, 9], 0.15, 0.08))
    answer = cli("trees", site, "--json").json
    assert (at(answer["trees"], 12, 0.5)["id"], answer["rescan"]) == (hidden["id"], [])
