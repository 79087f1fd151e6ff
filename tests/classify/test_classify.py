import laspy
import numpy as np
import pytest

from leafsight.core.classify.methods import classify_cloud
from leafsight.device.answers import classes as answers
from leafsight.device.site.site import Site
from tests.classify.street import CORNER, ball, block, points_and_names, street
from tests.clouds import write_las, write_xyz

THINGS = street()
XYZ, NAMES = points_and_names(THINGS)
ALOFT = XYZ[:, 2] > CORNER[2] + 0.3


@pytest.fixture(scope="module")
def found():
    return classify_cloud(XYZ, np.zeros(len(XYZ), bool), "default")


@pytest.mark.parametrize("name", THINGS)
def test_each_thing_in_a_street_gets_its_class(found, name):
    own = (name == NAMES) & (ALOFT | (name == "ground"))
    assert (found[own] == THINGS[name][1]).mean() > 0.95


def test_susaki_finds_the_crown_and_leaves_the_house():
    found = classify_cloud(XYZ, np.zeros(len(XYZ), bool), "susaki")
    assert (found[NAMES == "crown"] == 5).mean() > 0.9
    assert (found[NAMES == "ground"] == 2).mean() > 0.9
    assert (found[NAMES == "house"] == 5).mean() < 0.02
    assert (found[NAMES == "house"] == 6).mean() > 0.4
    assert (found[np.isin(NAMES, ("wire", "pole"))] == 5).mean() < 0.02


def test_susakis_second_loop_finds_a_crown_too_sparse_for_the_first():
    rng = np.random.default_rng(1)
    xyz = np.vstack([block(rng, [0, 0, 0], [18, 18, 0], 3000), ball(rng, [9, 9, 9], 3.5, 2700)])
    assert (classify_cloud(xyz, np.zeros(len(xyz), bool), "susaki")[3000:] == 5).mean() > 0.8


def test_a_smooth_canopy_that_splits_pulses_is_no_roof():
    rng = np.random.default_rng(2)
    ground = block(rng, [0, 0, 0], [30, 30, 0], 15_000)
    xyz = np.vstack([ground, block(rng, [10, 10, 8], [18, 18, 8.06], 1500)])
    for split, code in ((False, 6), (True, 5)):
        found = classify_cloud(xyz, (xyz[:, 2] > 1) & split, "default")
        assert (found[len(ground) :] == code).mean() > 0.9


def test_a_stray_far_away_changes_nothing(found):
    xyz = np.vstack([XYZ, CORNER + [90_000, 70_000, 0]])
    assert (classify_cloud(xyz, np.zeros(len(xyz), bool), "default")[:-1] == found).mean() > 0.999


@pytest.mark.parametrize("method", ["default", "susaki"])
@pytest.mark.parametrize("count", [1, 2, 5, 13])
def test_a_handful_of_points(method, count):
    xyz = np.random.default_rng(count).uniform(0, 3, (count, 3))
    assert set(classify_cloud(xyz, np.zeros(count, bool), method)) <= {1, 2, 5, 6}


def test_a_las_keeps_every_field_and_its_own_classes_go_unused(cli, tmp_path, found):
    rng = np.random.default_rng(0)
    order = rng.permutation(len(XYZ))
    intensity = rng.integers(0, 60_000, len(XYZ))
    source = write_las(
        tmp_path / "a.las", XYZ[order], intensity=intensity, classification=order % 9
    )
    answer = cli("classify", source, tmp_path / "b.laz", "--json").json
    before, after = laspy.read(source), laspy.read(tmp_path / "b.laz")
    assert after.header.are_points_compressed
    for name in set(before.point_format.dimension_names) - {"classification"}:
        assert np.array_equal(before[name], after[name])
    assert (after.classification == found[order]).mean() > 0.995
    assert answer["classes"]["vegetation"] == np.count_nonzero(after.classification == 5)


def test_text_becomes_las_in_the_same_order_with_its_crs(cli, tmp_path):
    source, out = write_xyz(tmp_path / "a.xyz", XYZ[::9]), tmp_path / "b.las"
    outcome = cli("classify", source, out, "--method", "susaki", "--crs", "EPSG:25832")
    assert "vegetation" in outcome.out
    assert np.abs(laspy.read(out).xyz - XYZ[::9]).max() < 0.001
    assert laspy.read(out).header.parse_crs().to_epsg() == 25832


def test_refusals_leave_nothing_behind(cli, tmp_path):
    source = write_las(tmp_path / "a.las", XYZ[:1000])
    (tmp_path / "cut.las").write_bytes(whole := source.read_bytes()[:-3000])
    assert "End the name in" in cli("classify", source, tmp_path / "b.txt").err
    assert "another name" in cli("classify", tmp_path / "cut.las", tmp_path / "cut.las").err
    assert "cut short" in cli("classify", tmp_path / "cut.las", tmp_path / "b.laz").err
    assert cli("classify", source, tmp_path / "b.laz", "--method", "guess").status == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.las", "cut.las"]
    assert (tmp_path / "cut.las").read_bytes() == whole


@pytest.mark.parametrize(
    "name",
    ["1.0_1.las", "1_4_w_evlr.laz", "fullwave.laz", "file_with_both_wkt_and_geotiff_vlrs.las"],
)
def test_real_files_keep_their_records_and_crs(cli, shared, tmp_path, name):
    source = shared / "data/formats/las" / name
    assert cli("classify", source, tmp_path / "out.laz").status == 0
    before, after = laspy.read(source), laspy.read(tmp_path / "out.laz")
    assert np.array_equal(before.xyz, after.xyz)
    assert before.header.parse_crs() == after.header.parse_crs()


def test_a_site_classifies_as_it_grows_and_keeps_a_files_classes(cli, tmp_path, monkeypatch):
    worked, classify_on = [], answers.classify_on
    monkeypatch.setattr(answers, "classify_on", lambda *a: worked.append(1) or classify_on(*a))

    def add(name, xyz, **columns):
        path = write_las(tmp_path / name, xyz, **columns)
        assert cli("ingest", tmp_path / "site", path, "--points-only").status == 0
        with Site.open(tmp_path / "site") as site:
            returns, worked[:] = site.map.returns(), []
            classes = answers.classes_of(site, returns)
            count = len(worked)
            assert (answers.classes_of(site, returns[::-7]) == classes[::-7]).all()
            assert len(worked) == count
            return returns.xyz - CORNER, classes, count

    xyz, classes, count = add("street.las", XYZ)
    assert count
    assert (classes[np.linalg.norm(xyz - [20, 9, 7], axis=1) < 3] == 5).mean() > 0.99
    assert (classes[(xyz[:, 1] > 12) & (xyz[:, 2] > 1)] == 6).mean() > 0.95

    pond = block(np.random.default_rng(0), [400, 0, 0], [410, 10, 0], 2000) + CORNER
    add("pond.las", pond, classification=np.full(2000, 9))
    xyz, classes, count = add("more.las", pond + [15, 0, 0], classification=np.full(2000, 9))
    assert (classes[xyz[:, 0] > 300] == 9).all()
    assert not count
