import numpy as np
import pytest
from PIL import Image

from leafsight.core.coverage.judge import surrounded
from leafsight.core.errors import InputError
from leafsight.core.pattern.view import FieldOfView
from leafsight.core.space import Box
from leafsight.device.answers.coverage import coverage, coverage_layers, coverage_section
from leafsight.device.answers.tiled import coverage as tiled
from leafsight.device.site.site import Site
from tests.clouds import fan, write_las
from tests.ground.yard import Yard, new, walled

SCREEN = (2, -1, -1, 2.3, 1, 8)
"""From 0,0 its shadow is a sector of 53 degrees, towards the east."""


def judged(cli, site, band="0.5,3"):
    return cli("coverage", site, "--height", band, "--json").json


@pytest.fixture
def screened(cli, tmp_path):
    site, yard = new(cli, tmp_path / "site"), Yard((*walled(), SCREEN), reach_m=29)
    yard.scan(cli, site, 0, 0)
    return site, yard


def test_a_shadow_is_measured_located_and_filled_by_the_next_station(cli, screened):
    site, yard = screened
    answer = judged(cli, site)
    shadow_pct = 100 * (36 * np.arctan(0.5) - 2.2**2 / 2) / (36 * np.pi)
    assert answer["occluded_pct"] == pytest.approx(shadow_pct, abs=1.5)
    assert answer["out_of_view_pct"] < 0.2
    assert answer["volume_m3"] == pytest.approx(36 * np.pi * 2.5, rel=0.02)
    gap = answer["gaps"][0]
    assert gap["kind"] == "occluded" and abs(gap["bearing_deg"] - 90) < 5
    assert 3.5 < gap["distance_m"] < 5.5
    yard.scan(cli, site, 5, 3)
    assert judged(cli, site)["unmapped_pct"] < 0.5


def test_the_cone_over_the_scanner_is_out_of_view(cli, tmp_path):
    site = new(cli, tmp_path / "site")
    Yard(walled(), reach_m=29).scan(cli, site, 0, 0, elevation_deg=(-85, 45))
    answer = judged(cli, site, "1.5,7.5")
    assert answer["out_of_view_pct"] == pytest.approx(100 / 3, abs=3)
    assert answer["occluded_pct"] < 1.5
    assert answer["gaps"][0]["kind"] == "out_of_view"
    shares = [row["out_of_view_pct"] for row in answer["profile"]]
    assert shares == sorted(shares) and shares[-1] > 70


def test_space_under_a_slope_is_not_a_gap(cli, tmp_path):
    site = new(cli, tmp_path / "site")
    Yard(walled(), slope=0.5, reach_m=29).scan(cli, site, 0, 0)
    assert judged(cli, site, "0,2")["unmapped_pct"] < 1


@pytest.mark.parametrize(
    ("solid", "sealed_m2"),
    [({"trunks": [(0, 0, 0.7, 9)]}, 0), ({"boxes": [(-2.5, -2.5, -1, 2.5, 2.5, 5)]}, 20)],
)
def test_the_inside_of_a_trunk_or_a_house_is_not_a_gap(cli, tmp_path, solid, sealed_m2):
    site = new(cli, tmp_path / "site")
    yard = Yard((*walled(), *solid.get("boxes", ())), solid.get("trunks", ()), reach_m=29)
    for x, y in ((6, 6), (-6, 6), (-6, -6), (6, -6)):
        yard.scan(cli, site, x, y, step_deg=1)
    answer = judged(cli, site)
    assert answer["unmapped_pct"] < 0.2 and answer["gaps"] == []
    assert sealed_m2 <= answer["sealed_m2"] < 45


def test_the_empty_upper_half_of_a_gridded_scan_is_free_sky(cli, tmp_path):
    aims, yard = fan(1, -80, 80), Yard()
    range_m = yard.ranges(yard.station(0, 0), aims)
    cells = np.column_stack(
        [aims * np.where(range_m < 25, range_m, 0)[:, None], np.full(len(aims), 0.5)]
    )
    head = "360\n160\n0 0 1.5\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 1.5 1"
    np.savetxt(tmp_path / "open.ptx", cells + 0.0, "%.4f", header=head, comments="")
    site = new(cli, tmp_path / "site")
    cli("ingest", site, tmp_path / "open.ptx")
    answer = judged(cli, site, "1,4")
    assert answer["unmapped_pct"] < 0.5 and answer["gaps"] == []


def test_space_behind_lost_returns_in_a_wall_stays_unmapped(cli, tmp_path):
    xyz = Yard((*walled(), (2, -9, -1, 2.3, 9, 30)), reach_m=29).points(0, 0)
    window = (np.abs(xyz - [2, 0, 1.6]) < [0.1, 0.4, 0.4]).all(axis=1)
    site = new(cli, tmp_path / "site")
    cli("ingest", site, write_las(tmp_path / "a.las", xyz[~window]), "--origin", "0,0,1.5")
    with Site.open(site) as opened:
        cut = coverage_section(opened, (2.6, 0.1), (5.6, 0.1))
    assert cut["occluded_pct"][:, 2:4].min() > 95


def test_the_answer_is_the_same_at_any_coordinates(cli, screened, tmp_path):
    site, yard = screened
    far = new(cli, tmp_path / "far", "500000,5400000,6")
    yard.scan(cli, far, 0, 0, shift=(500_000, 5_400_000, 300))
    assert judged(cli, far)["unmapped_pct"] == pytest.approx(
        judged(cli, site)["unmapped_pct"], abs=0.1
    )


def test_squares_add_up_to_the_whole(screened, monkeypatch):
    with Site.open(screened[0]) as site:
        whole = coverage(site)
        monkeypatch.setattr(tiled, "ONE_WINDOW_VOXELS", 0)
        assert len(list(tiled.JudgedSpace(site).shares())) == 4
        site.results.clear_cache()
        parts = coverage(site)
    assert parts["unmapped_pct"] == pytest.approx(whole["unmapped_pct"], abs=0.05)
    assert parts["volume_m3"] == pytest.approx(whole["volume_m3"])


def test_kept_cells_follow_the_map_and_the_plot(cli, screened, monkeypatch):
    site, yard = screened
    first = judged(cli, site)
    second = yard.scan(cli, site, 5, 3)["scans"][0]["id"]
    assert judged(cli, site) != first
    cli("remove", site, second)
    assert judged(cli, site) == first
    with monkeypatch.context() as patch:
        patch.delattr(tiled, "summarise")
        assert judged(cli, site, "1,2")["volume_m3"] < first["volume_m3"]
    with Site.open(site) as opened:
        opened.change_settings(plot=(-3, 0, 2))
    assert judged(cli, site)["unmapped_pct"] < 0.1


def test_layers_and_section_show_the_shadow(screened):
    with Site.open(screened[0]) as site:
        unmapped = coverage_layers(site, (0.5, 3)).unmapped_pct
        cut = coverage_section(site, (-5, 0.2), (5, 0.2))
        with pytest.raises(InputError, match="2000 m"):
            coverage_section(site, (0, 0), (3000, 0))
    behind, before, outside = unmapped.values[unmapped.cells(np.array([[4, 0], [-4, 0], [6, 6]]))]
    assert behind > 95 and before < 1 and np.isnan(outside)
    assert cut["occluded_pct"][-2, 2] > 95 and cut["occluded_pct"][2, 2] < 1


def test_people_get_words_and_a_map(cli, screened, tmp_path):
    site, _ = screened
    outcome = cli("coverage", site)
    assert "move the scanner" in outcome.out and "Largest gaps" in outcome.out
    assert cli("coverage", site, "--height", "0.5,3", "--png", tmp_path / "m.png").status == 0
    assert (site / "coverage.png").exists()
    red, _, blue = np.asarray(Image.open(tmp_path / "m.png"), int)[510].T
    assert red[720] - blue[720] > 150 and red[200] - blue[200] < 20


def test_without_a_plot_it_judges_what_the_scans_surround(cli, tmp_path):
    site = tmp_path / "site"
    cli("new", site, "--voxel", 0.25, "--max-range", 25)
    Yard(reach_m=24).scan(cli, site, 0, 0, step_deg=1)
    answer = cli("coverage", site, "--json").json
    assert answer["area"] == "surrounded"
    assert answer["area_m2"] == pytest.approx(np.pi * 15**2, rel=0.03)


def test_land_lies_beside_a_drive_and_between_near_stations():
    def land_m2(*tracks):
        views = [FieldOfView(np.array(track, float), reach_m=60) for track in tracks]
        return surrounded(views, [Box.plan(-999, -999, 999, 999)]).area

    disc_m2 = np.pi * 15**2
    assert land_m2([[0, 0, 0], [200, 0, 0]]) == pytest.approx(200 * 30, rel=0.01)
    assert land_m2([[0, 0, 0]], [[300, 0, 0]]) == pytest.approx(2 * disc_m2, rel=0.01)
    assert land_m2([[0, 0, 0]], [[40, 0, 0]]) > 2.3 * disc_m2


@pytest.mark.parametrize("command", ["coverage", "suggest"])
def test_sites_that_cannot_be_judged_say_why(cli, tmp_path, command):
    site = new(cli, tmp_path / "site", "900,0,5")
    assert "no scans yet" in cli(command, site).err
    cli("ingest", site, write_las(tmp_path / "a.las", Yard().points(1, 1, 5)), "--points-only")
    assert "points only" in cli(command, site).err
    Yard().scan(cli, site, 0, 0, step_deg=5)
    outcome = cli(command, site)
    assert outcome.status == 1 and "no scan has returns in the plot" in outcome.err
    assert {cli(command, site, "--height", band).status for band in ("2,1", "1", "0,nan")} == {2}


def test_the_real_scan(cli, shared, tmp_path):
    cli("new", tmp_path / "site", "--voxel", 0.2)
    scan = shared / "data" / "riegl-forest" / "TLS_scan.laz"
    cli("ingest", tmp_path / "site", scan, "--origin", "0,0,0")
    answer = cli("coverage", tmp_path / "site", "--json").json
    assert 10 < answer["occluded_pct"] < 70 and 2 < answer["out_of_view_pct"] < 30
    assert answer["sealed_m2"] == 0
    assert next(gap for gap in answer["gaps"] if gap["kind"] == "out_of_view")["distance_m"] < 2
