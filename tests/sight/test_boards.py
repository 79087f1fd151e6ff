import csv

import laspy
import numpy as np
import pytest
from PIL import Image

from leafsight.device.site.site import Site
from tests.clouds import fan, write_las
from tests.sight.yard import CORNER

EYE = (0, 0, 1.5)
OPEN, WALLED = ("open", *EYE, 0, -6, 1.2), ("walled", *EYE, 8, 0, 1.5)
BUSHED = ("bushed", *EYE, -8, 0, 1.7)


def visible(answer):
    return [board["visible_pct"] for board in answer["boards"]]


@pytest.mark.parametrize("options", [(), ("--voxel", 0.2), ("--voxel", 0.05)])
def test_boards_in_the_open_behind_a_wall_and_behind_a_bush(cli, yard, board_table, options):
    answer = cli("boards", yard, board_table(OPEN, WALLED, BUSHED), *options, "--json").json
    assert visible(answer)[:2] == pytest.approx([100, 0], abs=0.5)
    assert visible(answer)[2] == pytest.approx(100 * np.exp(-0.4 * 2.97), abs=5)
    assert max(board["unmapped_pct"] for board in answer["boards"]) < 10


def test_zong_sees_walls_and_makes_thin_foliage_opaque(cli, yard, board_table):
    answer = cli(
        "boards", yard, board_table(OPEN, WALLED, BUSHED), "--method", "zong", "--json"
    ).json
    assert visible(answer)[:2] == [100, 0]
    assert visible(answer)[2] < 10
    with Site.open(yard) as site:
        logged = site.results.latest("boards")
    assert logged.settings == {"method": "zong", "side_m": 1, "voxel_m": 0.1, "max_deviation": 20}
    assert logged.answer == answer


def test_lines_behind_the_wall_are_unmapped(cli, yard, board_table):
    [board] = cli("boards", yard, board_table(("a", 6, -5, 1.5, 6.5, 3, 1.5)), "--json").json[
        "boards"
    ]
    assert board["unmapped_pct"] > 60


def test_images_csv_and_advice(cli, yard, board_table, tmp_path):
    table = board_table(("../a", *EYE, 0.9, 8, 1.5), ("=1+1", *OPEN[1:]), ("..?A", *OPEN[1:]))
    outputs = "--images", tmp_path / "images", "--csv", tmp_path / "out.csv"
    outcome = cli("boards", yard, table, *outputs, "--voxel-sizes", "--side", 2)
    assert "Understory cover is" in outcome.out
    names = sorted(path.name for path in (tmp_path / "images").iterdir())
    assert names == ["board-_1_1.png", "board-___A.3.png", "board-___a.png"]
    red = np.asarray(Image.open(tmp_path / "images" / names[2]))[..., 0]
    assert red[:, :100].mean() < 60 < 200 < red[:, 300:].mean()
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert [rows[1][key] for key in ("id", "visible_pct", "side_m")] == ["'=1+1", "100.0", "2.0"]
    sizes = cli("boards", yard, table, "--voxel-sizes", "--json").json["unmapped_by_voxel"]
    assert [size["voxel_m"] for size in sizes] == [0.03, 0.05, 0.1, 0.2, 0.3]
    assert (np.diff([size["unmapped_pct"] for size in sizes]) < 0).all()


def test_boards_that_cannot_be_judged_get_a_message(cli, yard, board_table):
    rows = ("in", 0, 3, 1.5, 4, 3, 1.5), ("same", *EYE, *EYE), ("far", *EYE, 500, 0, 0), OPEN
    for method in ("density", "zong"):
        outcome = cli("boards", yard, board_table(*rows), "--method", method, "--json")
        assert visible(outcome.json) == [None, None, None, 100]
        assert all(words in outcome.err for words in ("inside a trunk", "at the eye", "100 m"))
    outcome = cli("boards", yard, board_table(rows[1]))
    assert (outcome.status, outcome.out) == (1, "")


def test_the_deviation_filter_drops_ghosts(cli, yard, board_table, tmp_path):
    y, z = (part.ravel() for part in np.mgrid[-1:1:0.02, 0:3:0.02])
    ghosts = np.column_stack([np.full(len(y), 3.05), y, z])
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [0.001] * 3, CORNER
    header.add_extra_dim(laspy.ExtraBytesParams("Deviation", np.uint16))
    cloud = laspy.LasData(header)
    cloud.xyz = np.vstack([ghosts, ghosts * [3, 1, 1] + [0, 4, 0]]) + CORNER
    cloud["Deviation"] = np.repeat([21, 20], len(y))
    cloud.write(tmp_path / "ghosts.las")
    origin = ",".join(map(str, CORNER + EYE))
    assert cli("ingest", tmp_path / "s", tmp_path / "ghosts.las", "--origin", origin).status == 0
    table = board_table(("a", *EYE, 6, -0.6, 1.5))

    def seen(*options):
        return visible(cli("boards", tmp_path / "s", table, *options, "--json").json)[0]

    assert max(seen(), seen("--method", "zong", "--max-deviation", 21)) < 1
    assert seen("--method", "zong") == seen("--max-deviation", 20) == 100
    assert "no Deviation field" in cli("boards", yard, table, "--max-deviation", 20).err


@pytest.mark.parametrize(("stopped", "expected_pct"), [(1.0, 0), (0.1, 90)], ids=["wall", "mesh"])
def test_a_thin_slanting_fence_scanned_from_both_sides(
    cli, board_table, tmp_path, stopped, expected_pct
):
    aims, rng = fan(0.4, -30, 30), np.random.default_rng(0)
    for side in (-1, 1):
        station = np.array([4 * side, 0, 1.5])
        with np.errstate(divide="ignore"):
            fence_m = -station[0] / (aims @ [1, 0.3, 0])
        hits = (fence_m > 0) & (fence_m < 6) & (rng.random(len(aims)) < stopped)
        xyz = CORNER + station + aims * np.where(hits, fence_m, 11)[:, None]
        scan, origin = write_las(tmp_path / "a.las", xyz), ",".join(map(str, CORNER + station))
        assert (
            cli("ingest", tmp_path / "s", scan, "--origin", origin, "--empty-beams", "off").status
            == 0
        )
    answer = cli("boards", tmp_path / "s", board_table(("a", -2, 0, 1.5, 2, 0, 1.5)), "--json").json
    assert visible(answer) == pytest.approx([expected_pct], abs=2.5)
