import numpy as np
import pytest
from PIL import Image

from leafsight.core.sight.sphere import sphere
from leafsight.core.space import Raster
from leafsight.device.answers.sight import drive, rasters
from leafsight.device.site.site import Site
from tests.clouds import fan, write_las
from tests.sight.yard import CORNER, true_sight


def cell_at(path, x, y):
    table = np.genfromtxt(path, delimiter=",", names=True)
    return table[np.hypot(table["x"] - CORNER[0] - x, table["y"] - CORNER[1] - y).argmin()]


def test_the_cumulative_viewshed_counts_the_eyes_that_see_a_cell(cli, yard, places, tmp_path):
    table, out = places(("a", 0, 0), ("b", 0, -1), ("in the trunk", 0, 3)), tmp_path / "out.csv"
    answer = cli("viewshed", yard, table, "--cumulative", out, "--range", 9, "--json").json
    assert answer["cumulative"]["eyes"] == 2
    assert cell_at(out, 0, -5)["eyes_that_see"] == 2
    assert cell_at(out, 7, 0)["eyes_that_see"] < 0.01
    assert 0.4 < cell_at(out, -7, 0)["eyes_that_see"] < 0.9
    outcome = cli("viewshed", yard, table, "--cumulative", tmp_path / "a.png", "--images", tmp_path)
    assert "of the 2 eyes" in outcome.out
    assert sorted(p.name for p in tmp_path.glob("*.png")) == [
        "a.png",
        "viewshed-a.png",
        "viewshed-b.png",
    ]


def test_visibility_is_lower_by_the_wall_but_not_above_it(cli, yard, tmp_path):
    def raster(*options):
        assert (
            cli("viewshed", yard, "--raster", tmp_path / "v.csv", "--range", 4, *options).status
            == 0
        )
        return [cell_at(tmp_path / "v.csv", *xy)["visibility_pct"] for xy in ((4.5, 0), (0.5, -5))]

    assert raster() == pytest.approx([68, 100], abs=4)
    assert raster("--height", 3.5, "--cell", 2)[0] > 97
    for options in (("x.jpg",), ("v.csv", "--cell", 0), ("v.csv", "--height", 150)):
        assert cli("viewshed", yard, "--raster", tmp_path / options[0], *options[1:]).status == 1


def test_gsr_on_a_grid_as_geotiff_and_picture(cli, yard, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    answer = cli("gsr", yard, "--grid", 2, "--raster", tmp_path / "g.tif", "--json").json
    greenest = max(answer["views"], key=lambda view: view["gsr_pct"])
    assert greenest["x"] < CORNER[0] - 2 and greenest["passes"]
    with rasterio.open(tmp_path / "g.tif") as image:
        [sample] = image.sample([(greenest["x"], greenest["y"])])
    assert sample == pytest.approx([greenest["gsr_pct"], greenest["unmapped_pct"]])
    assert cli("gsr", yard, "--grid", 2, "--raster", tmp_path / "g.png").status == 0
    assert Image.open(tmp_path / "g.png").width == 1280
    assert cli("gsr", yard, "--grid", 2, "--along", 2).status == 2
    assert "no moving scan" in cli("gsr", yard, "--along", 2).err


def test_a_raster_is_not_worked_out_twice(yard, monkeypatch):
    with Site.open(yard) as site:
        first = rasters.gsr_raster(site)
        monkeypatch.setattr(rasters, "gsr_views", None)
        again = rasters.gsr_raster(site)
    assert isinstance(again.values, Raster) and np.isfinite(again.values.values).sum() > 20
    np.testing.assert_array_equal(first.values.values, again.values.values)


def test_gsr_along_a_drive(cli, tmp_path):
    aims, stops, parts = fan(1.5), np.arange(-6, 2.1, 1.0), []
    for time_s, y in enumerate(stops):
        range_m, classes = true_sight(origin := np.array([-1.5, y, 2]), aims, time_s)
        table = np.c_[
            CORNER + origin + aims * range_m[:, None], classes, np.full(len(aims), time_s)
        ]
        parts.append(table[classes > 0])
    table = np.vstack(parts)
    columns = {"classification": table[:, 3].astype(np.uint8), "gps_time": table[:, 4] / 5}
    scan, track = write_las(tmp_path / "drive.las", table[:, :3], **columns), tmp_path / "track.csv"
    poses = [[n / 5, *(CORNER + [-1.5, y, 2])] for n, y in enumerate(stops)]
    np.savetxt(track, poses, "%.3f", ",", header="time,x,y,z", comments="")
    assert cli("ingest", tmp_path / "s", scan, "--trajectory", track).status == 0
    views = cli("gsr", tmp_path / "s", "--along", 3, "--json").json["views"]
    assert [(view["distance_m"], view["y"] - CORNER[1]) for view in views] == [
        (0, -6),
        (3, -3),
        (6, 0),
    ]
    ratios = [view["gsr_pct"] for view in views]
    assert ratios == sorted(ratios) and ratios[2] > 3 * ratios[0]
    drawn = cli("gsr", tmp_path / "s", "--along", 3, "--images", tmp_path, "--json").json
    assert drawn["views"] == views and (tmp_path / "gsr-3.png").exists()
    with Site.open(tmp_path / "s") as site:
        found, _ = drive.gsr_at(site, CORNER[:2] + [[-1.5, 0], [400, 0]])
    np.testing.assert_array_equal(found, [ratios[2], np.nan])


@pytest.mark.parametrize("step_deg", [0.3, 2.5], ids=["dense", "sparse"])
def test_points_only_sites_answer_too(cli, places, board_table, tmp_path, step_deg):
    aims = fan(step_deg)
    range_m, classes = true_sight(origin := np.array([0, 0, 1.5]), aims)
    xyz = (CORNER + origin + aims * range_m[:, None])[classes > 0]
    scan = write_las(tmp_path / "cloud.las", xyz, classification=classes[classes > 0])
    assert cli("ingest", tmp_path / "s", scan, "--points-only").status == 0
    [view] = cli("greenness", tmp_path / "s", places(("a", *origin)), "--json").json["views"]
    aims = sphere().lines.aims
    for key, kind in (("PSVeg", 5), ("PSBuild", 6)):
        assert view[key] == pytest.approx(
            100 * (true_sight(origin, aims)[1] == kind).mean(), rel=0.7
        )
    table = board_table(("a", *origin, 8, 0, 1.5), ("b", *origin, 0, -5, 1.5))
    found = cli("boards", tmp_path / "s", table, "--json").json["boards"]
    assert [board["visible_pct"] for board in found] == pytest.approx([0, 100], abs=2)
    assert "points only" in cli("boards", tmp_path / "s", table, "--method", "zong").err


def test_real_airborne_tiles(cli, shared, tmp_path):
    tiles = sorted((shared / "data" / "urban-airborne").glob("*.laz"))
    assert cli("ingest", tmp_path / "s", *tiles, "--points-only").status == 0
    table = tmp_path / "eyes.csv"
    table.write_text("id,x,y\ngarden,770590,6277580\nhouse,770575,6277560")
    garden, house = cli("greenness", tmp_path / "s", table, "--json").json["views"]
    assert garden["PSVeg"] > 25 and garden["PSBuild"] > 0.5 and garden["unmapped_pct"] < 10
    assert "inside a building" in house["problem"]
