import numpy as np
import pytest
import shapely

from leafsight.core.green.blocks import footprint
from leafsight.core.green.crowns import crown_depth_m
from leafsight.core.space import Raster
from leafsight.device.answers.green_volume import green_raster
from leafsight.device.site.site import Site
from leafsight.drivers.models.fuzzy import BUILT_IN, fuzzy_model_text, read_fuzzy_model
from tests.biomass.park import GREEN_M3_PER_M2, Park
from tests.clouds import fan, write_las
from tests.ground.yard import Yard, new, walled

WINTER = Park(points_per_m2=1.1, caught=0.6, bare=True)
KEY = "green_volume_m3_per_m2"


def block(cli, site, *flags):
    return cli("green-volume", site, *flags, "--json").json["blocks"][0]


def boxes(path, *rows):
    path.write_text("\n".join([f"id,min_x,min_y,max_x,max_y,{KEY}", *rows]))
    return path


def test_blocks_in_leaf(cli, tmp_path):
    site = Park().site(cli, tmp_path / "site")
    whole = block(cli, site)
    assert whole[KEY] == pytest.approx(GREEN_M3_PER_M2, rel=0.17)
    assert whole["green_volume_m3"] == pytest.approx(3600 * whole[KEY], rel=0.01)
    rows = "tree,0,0,30,30,", "house,24,24,36,36,", "edge,50,0,90,5,", "off,200,0,210,10,"
    flags = "--blocks", boxes(tmp_path / "b.csv", *rows), "--csv", tmp_path / "out.csv"
    outcome = cli("green-volume", site, *flags, "--raster", tmp_path / "out.tif", "--json")
    tree, house, edge, off = outcome.json["blocks"]
    assert tree[KEY] == pytest.approx(whole[KEY], rel=0.03) and tree["data_pct"] == 100
    assert house[KEY] == 0 and house["built_pct"] > 60
    assert 25 <= edge["data_pct"] < 30 and off[KEY] is None and "'edge', 'off'" in outcome.err
    assert (tmp_path / "out.csv").read_text().count("\n") == 5
    assert (tmp_path / "out.tif").read_bytes()[:2] == b"II"
    with Site.open(site) as opened:
        assert green_raster(opened).values[:60, :60].mean() == pytest.approx(whole[KEY], rel=0.01)
    far = cli("green-volume", site, "--blocks", boxes(tmp_path / "b.csv", rows[-1]))
    assert far.status == 1 and "coordinate system" in far.err


def test_a_mask_takes_off_a_house_that_its_class_does_not(cli, tmp_path):
    site = Park(classes=(2, 5, 5)).site(cli, tmp_path / "site")
    masked = block(cli, site, "--mask", boxes(tmp_path / "m.csv", "house,25,25,35,35,"))
    assert block(cli, site)[KEY] - masked[KEY] == pytest.approx(700 / 3600, abs=0.02)


def test_bare_crowns_are_put_back_and_the_house_is_not(cli, tmp_path):
    site = WINTER.site(cli, tmp_path / "site")
    found = block(cli, site, "--leaf-off")
    assert found["uncorrected_m3_per_m2"] < 0.2 * GREEN_M3_PER_M2
    assert 0.8 < found[KEY] / GREEN_M3_PER_M2 < 1.7
    assert found["deciduous_m3_per_m2"] > 0.95 * found[KEY]
    assert (
        block(cli, site, "--leaf-off", "--blocks", boxes(tmp_path / "b.csv", "h,26,26,34,34,"))[KEY]
        == 0
    )
    assert "deciduous" in cli("green-volume", site, "--leaf-off").out


def test_conifers_stay_as_they_are(cli, tmp_path):
    found = block(cli, Park(points_per_m2=1.1).site(cli, tmp_path / "site"), "--leaf-off")
    assert found[KEY] == pytest.approx(found["uncorrected_m3_per_m2"], rel=0.05)
    assert found["conifer_m3_per_m2"] > 0.95 * found[KEY]


def test_the_papers_two_rules_and_a_blend():
    model = read_fuzzy_model()
    radius_m, factor = model.infer(np.array([1.0, 25, 25, 12]), np.array([2.0, 2, 90, 2]))
    assert radius_m == pytest.approx([0, 6, 0, (2.3 + 6) / 2])
    assert factor[[0, 2]] == pytest.approx(1)


def test_an_edited_model_is_used_and_written_back_alike(cli, tmp_path):
    site, path = WINTER.site(cli, tmp_path / "site"), tmp_path / "m.toml"
    usual = block(cli, site, "--leaf-off", "--save-model", path)
    assert fuzzy_model_text(read_fuzzy_model(path)) == path.read_text()
    assert block(cli, site, "--model", path) == usual
    for old, edit in (("medium = 4.0", "medium = 7.0"), ("radius_m = 6.0", "radius_m = 11")):
        path.write_text(BUILT_IN.read_text().replace(old, edit))
        assert block(cli, site, "--model", path)[KEY] > 1.1 * usual[KEY]


@pytest.mark.parametrize(
    ("old", "edit", "words"),
    [
        ("low = 6.0", "low = 13", "radius_m.high_tree.low"),
        ("low = 6.0", "lwo = 6.0", "high_tree.lwo names no pair"),
        ("low = 6.0, ", "", "high_tree.low is missing"),
        ("shrub_below_m", "shrub_under_m", "shrub_under_m"),
        ("[[6, 0], [18, 1]]", "[[18, 1], [6, 0]]", "do not rise"),
        ("[radius_m]", "[radius_m", "cannot be read"),
    ],
)
def test_faults_in_a_model_are_named(cli, tmp_path, old, edit, words):
    (tmp_path / "m.toml").write_text(BUILT_IN.read_text().replace(old, edit))
    outcome = cli("green-volume", tmp_path, "--model", tmp_path / "m.toml")
    assert outcome.status == 1 and words in outcome.err


def test_calibration_against_blocks_and_against_a_site_in_leaf(cli, tmp_path):
    site = WINTER.site(cli, tmp_path / "winter")
    flags = "--calibrate", boxes(tmp_path / "r.csv", "all,0,0,60,60,4.5"), "--json"
    answer = cli("green-volume", site, *flags, "--save-model", tmp_path / "m.toml").json
    assert answer["calibration"]["rmse_after"] < 0.1 < 1 < answer["calibration"]["rmse_before"]
    assert block(cli, site, "--model", tmp_path / "m.toml")[KEY] == pytest.approx(4.5, abs=0.1)
    summer = Park().site(cli, tmp_path / "summer")
    fit = cli("green-volume", site, "--calibrate", summer, "--json").json["calibration"]
    assert fit["blocks"] == 4 and fit["rmse_after"] < fit["rmse_before"]


def test_cells_on_an_outline_count_by_their_part():
    raster = Raster(np.arange(16.0).reshape(4, 4), 0, 0, 1)
    cells = footprint(shapely.box(0.75, 0.2, 1.75, 0.6), raster)
    assert cells.mean(raster.values) == pytest.approx(3) and cells.data_pct == pytest.approx(100)


def test_a_hollow_in_a_crown_is_part_of_it():
    cubes = np.zeros((10, 10, 8), bool)
    cubes[3:7, 3:7, 4:8] = True
    cubes[4:6, 4:6, 5:7] = False
    assert crown_depth_m(cubes).sum() == 16 * 2


def test_a_layer_of_leaves_has_its_volume_and_plant_area(cli, tmp_path):
    """Foliage of 0.6 m2/m3 from 3 to 5 m, under a roof that returns the other beams."""
    yard, aims = Yard(walled(9, 40)), fan(0.5, -80, 89)
    origin, random = yard.station(0, 0), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        enter, leave, roof = (
            np.where(aims[:, 2] > 0, m / aims[:, 2], np.inf) for m in (1.5, 3.5, 6)
        )
    leaf, solid = enter + random.exponential(1 / 0.3, len(aims)), yard.ranges(origin, aims)
    range_m = np.minimum(np.where(leaf < leave, leaf, roof), solid)
    xyz = origin + aims * range_m[:, None]
    classes = np.select([range_m == leaf, xyz[:, 2] < 0.01], [5, 2], 6)
    site = new(cli, tmp_path / "site", "0,0,5")
    path = write_las(tmp_path / "a.las", xyz, classification=classes)
    cli("ingest", site, path, "--origin", "0,0,1.5")
    answer = cli("green-volume", site, "--json").json
    densities = [row["plant_area_m2_per_m3"] for row in answer["profile"]]
    assert densities[:5] == pytest.approx([0, 0, 0, 0.6, 0.6], abs=0.05)
    assert answer["plant_area_index"] == pytest.approx(1.2, abs=0.1)
    assert answer["blocks"][0]["crown_volume_m3_per_m2"] == pytest.approx(2, abs=0.3)
    assert "Plant area index" in cli("green-volume", site).out


def test_a_person_in_one_scan_of_five_is_not_green(cli, tmp_path):
    site = new(cli, tmp_path / "site", "0,0,3")
    for n, (x, y) in enumerate([(4, 0), (0, 4), (-4, 0), (0, -4), (3, 3)]):
        yard = Yard(walled(6, 5), [(0, 0, 0.25, 1.8)] * (n == 0))
        yard.scan(cli, site, x, y, step_deg=0.8, elevation_deg=(-50, 20))
    assert block(cli, site)["green_volume_m3"] == 0
