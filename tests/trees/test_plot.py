"""`trees` and `wood` on tripod scans of a simulated wood."""

import csv
import shutil

import numpy as np
import pytest

from leafsight.cli.main import main
from leafsight.device.answers.stand import find
from leafsight.drivers.simulated.tripod import scan, write_scan
from leafsight.drivers.simulated.woodland import wooded_plot

WOOD = wooded_plot(radius_m=5, seed=1)


def ingest_arguments(site, east_m, north_m):
    station = WOOD.station(*WOOD.centre[:2] + [east_m, north_m])
    beams = scan(WOOD, station, 0.35, (-45, 75), 22)
    path = write_scan(site.parent / f"{east_m}_{north_m}.las", beams)
    return ["ingest", str(site), str(path), "--origin", ",".join(map(str, station))]


@pytest.fixture(scope="module")
def one_station(tmp_path_factory):
    site = tmp_path_factory.mktemp("plot") / "site"
    plot = "{},{},5".format(*WOOD.centre[:2])
    for arguments in (["new", str(site), "--plot", plot], ingest_arguments(site, -8, 0)):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
    return site


@pytest.fixture
def site(one_station, tmp_path):
    return shutil.copytree(one_station, tmp_path / "site")


def matched(trees):
    xy = np.array([[tree["x"], tree["y"]] for tree in trees])
    return [trees[np.hypot(*(xy - [true.x, true.y]).T).argmin()] for true in WOOD.trees]


def test_more_stations_keep_the_ids_and_see_the_trees_better(cli, site):
    before = cli("trees", site, "--json").json
    for place in ((5, 7), (5, -7)):
        assert cli(*ingest_arguments(site, *place)).status == 0
    after = cli("trees", site, "--json").json
    assert (after["method"], after["count"]) == ("stems", len(WOOD.trees))
    # One stem stands behind others from all three stations; the first does not see it at all.
    [hidden] = [tree for tree in after["trees"] if tree["id"] in after["rescan"]]
    assert (hidden["dbh_quality"], hidden["seen"]) == ("poor", "poor")
    assert f"Need another scan: {hidden['id']} (from NW)" in cli("trees", site).out
    for old, new, true in zip(
        *map(matched, (before["trees"], after["trees"])), WOOD.trees, strict=True
    ):
        if new is hidden:
            assert new["id"] == 1 + max(tree["id"] for tree in before["trees"])
        else:
            assert old["id"] == new["id"]
            assert old["seen_pct"] < new["seen_pct"]
        assert new["dbh_m"] == pytest.approx(true.dbh_m, abs=0.01)
        assert new["height_m"] == pytest.approx(true.height_m, abs=1.5)
        assert new["in_area"] == (np.hypot(*WOOD.centre[:2] - [true.x, true.y]) < 5)
    away = np.exp(1j * np.radians([tree["rescan_bearing_deg"] for tree in before["trees"]]))
    assert np.degrees(np.angle(away.mean())) == pytest.approx(90, abs=40)


def test_a_second_answer_is_not_worked_out_again(cli, site, tmp_path, monkeypatch):
    first = cli("trees", site, "--json").json
    monkeypatch.setattr(find, "read_cloud", None)
    assert cli("trees", site, "--json", "--csv", tmp_path / "trees.csv").json == first
    rows = list(csv.DictReader((tmp_path / "trees.csv").read_text().splitlines()))
    assert [float(row["height_m"]) for row in rows] == [t["height_m"] for t in first["trees"]]


def test_trees_are_still_found_when_the_originals_were_let_go(cli, site):
    for original in (site / "scans").iterdir():
        original.unlink()
        original.with_name(f"{original.name}.freed").touch()
    outcome = cli("trees", site, "--json")
    assert outcome.json["count"] >= len(WOOD.trees) - 1
    assert "good" not in {tree["dbh_quality"] for tree in outcome.json["trees"]}
    assert "no longer kept" in outcome.err


def test_wood_of_the_trees_in_the_plot(cli, site, tmp_path):
    trees = [tree for tree in cli("trees", site, "--json").json["trees"] if tree["in_area"]]
    answer = cli("wood", site, "--fits", 2, "--csv", tmp_path / "wood.csv", "--json").json
    assert [tree["id"] for tree in answer["trees"]] == [tree["id"] for tree in trees]
    for tree, model in zip(trees, answer["trees"], strict=True):
        drum_m3 = np.pi / 4 * tree["dbh_m"] ** 2 * tree["height_m"]
        assert 0.25 < model["volume_m3"] / drum_m3 < 1.2
    assert answer["good"] == 0
    assert len((tmp_path / "wood.csv").read_text().splitlines()) == len(trees) + 1
    assert "in 1 trees" in cli("wood", site, "--fits", 2, "--tree", trees[0]["id"]).out
    assert "there is no tree 99" in cli("wood", site, "--tree", 99).err


def test_refusals(cli, tmp_path):
    cli("new", tmp_path / "empty")
    for command in ("trees", "wood"):
        assert "no scans yet" in cli(command, tmp_path / "empty").err
    assert cli("trees", tmp_path / "empty", "--method", "guess").status == 2
    assert cli("trees", tmp_path / "empty", "--allometry", "a.json").status == 2
