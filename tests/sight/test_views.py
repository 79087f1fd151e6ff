import csv
import io

import numpy as np
import pytest
from PIL import Image

from leafsight.core.beams import BUILDING, VEGETATION
from leafsight.core.errors import InputError
from leafsight.core.sight.casting.aims import panorama_lines
from leafsight.core.sight.sphere import sphere
from leafsight.device.answers.sight import tap
from leafsight.device.site.site import Site
from tests.sight.yard import CORNER, add_scan, make_yard, true_sight

EYE = np.array([-0.5, -1, 1.5])
COMMANDS = {"viewshed": "integral_m", "gsr": "gsr_pct", "greenness": "PSVeg"}


def true_pct(aims, kind):
    return 100 * (true_sight(EYE, aims)[1] == kind).mean()


def test_viewshed_curves_and_integrals(cli, yard, places):
    [view] = cli("viewshed", yard, places(("a", *EYE[:2])), "--range", 8, "--json").json["views"]
    assert view["z"] == pytest.approx(CORNER[2] + 1.5, abs=0.05)
    assert view["distance_m"] == np.arange(0, 8.1, 0.5).tolist()
    for prefix, aims in (("", sphere().lines.aims), ("slice_", sphere().lines.aims[20626:20986])):
        range_m = true_sight(EYE, np.repeat(aims, 1 + 50 * bool(prefix), axis=0))[0]
        expected = [100 * (range_m >= distance_m).mean() for distance_m in view["distance_m"]]
        assert np.abs(np.subtract(view[f"{prefix}visible_pct"], expected)).mean() < 1.5
        assert view[f"{prefix}integral_m"] == pytest.approx(np.minimum(range_m, 8).mean(), rel=0.03)


def test_gsr_is_near_the_truth_and_susaki_overstates_it(cli, yard, places, tmp_path):
    table, expected = places(("a", *EYE)), true_pct(panorama_lines(0.5)[0].aims, VEGETATION)
    [view] = cli("gsr", yard, table, "--images", tmp_path, "--json").json["views"]
    assert view["gsr_pct"] == pytest.approx(expected, abs=0.4)
    assert view["gsr_solid_angle_pct"] == pytest.approx(true_pct(sphere().lines.aims, 5), abs=0.6)
    assert view["passes"] is False
    assert Image.open(tmp_path / "gsr-a.png").width > 1000
    options = "--method", "susaki", "--threshold", 3, "--step", 2, "--json"
    [published] = cli("gsr", yard, table, *options).json["views"]
    assert published["gsr_pct"] > 1.5 * expected
    assert published["passes"] is True
    assert "0 of 1 places reach 15%" in cli("gsr", yard, table, "--step", 2).out


def test_greenness_metrics_plots_and_csv(cli, yard, places, tmp_path):
    outputs = "--images", tmp_path, "--csv", tmp_path / "out.csv"
    [view] = cli("greenness", yard, places(("a", *EYE)), *outputs, "--json").json["views"]
    aims = sphere().lines.aims
    assert view["PSVeg"] == pytest.approx(true_pct(aims, VEGETATION), abs=0.6)
    assert view["PSBuild"] == pytest.approx(true_pct(aims, BUILDING), abs=0.4)
    assert view["PSSky"] == pytest.approx(true_pct(aims[aims[:, 2] > 0], 0) / 2, abs=0.7)
    parts = ("PSVeg", "PSSky", "PSGround", "PSBuild", "PSWater", "PSOther")
    assert sum(view[key] for key in parts) == pytest.approx(100, abs=0.03)
    azimuths_deg = sphere().azimuth_deg[true_sight(EYE, aims)[1] == VEGETATION]
    assert view["PhiQVeg"][5] == pytest.approx(np.median(azimuths_deg), abs=3)
    assert view["DQVeg"][0] == pytest.approx(np.hypot(3.5, 1) - 1.5, abs=0.2)
    assert max(clump["width_deg"] for clump in view["clumps"]) == pytest.approx(50, abs=5)
    assert view["zmax"] == pytest.approx(4, abs=0.15)
    [row] = csv.DictReader((tmp_path / "out.csv").open())
    assert (float(row["DQ_0.5Veg"]), row["method"]) == (view["DQVeg"][5], "density")
    assert (tmp_path / "greenness-a.png").exists()
    [holed] = cli("greenness", yard, places(("a", *EYE)), "--method", "kolecka", "--json").json[
        "views"
    ]
    assert holed.keys() == view.keys()
    assert holed["PSBuild"] < view["PSBuild"]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_eye_that_cannot_see_gets_a_message_and_no_number(cli, yard, places, tmp_path, command):
    bad = {
        "inside a trunk": (0, 3, 1.5),
        "off the map": (900, 0, 1.5),
        "no scan reached": (9, 0, 2),
        "under the ground": (1, 1, -298.5),
    }
    table = places(("good", *EYE), *((f"bad{n}", *xyz) for n, xyz in enumerate(bad.values())))
    outcome = cli(command, yard, table, "--csv", tmp_path / "out.csv", "--json")
    good, *others = outcome.json["views"]
    for words, view in zip(bad, others, strict=True):
        assert words in view["problem"] and view["problem"] in outcome.err
        assert view[COMMANDS[command]] is view["unmapped_pct"] is None
        assert view.keys() == good.keys()
    assert "inside a trunk" in (tmp_path / "out.csv").read_text()
    with Site.open(yard) as site:
        assert site.results.latest(command).answer == outcome.json
    alone = cli(command, yard, places(("a", 0, 3)))
    assert (alone.status, alone.out) == (1, "") and "inside a trunk" in alone.err


@pytest.mark.parametrize("command", COMMANDS)
def test_bad_requests_are_refused(cli, yard, places, tmp_path, command):
    table = places(("a", *EYE))
    for options in (
        ("--range", "nan"),
        ("--eye-height", -1),
        ("--csv", table),
        ("--images", table),
    ):
        assert cli(command, yard, table, *options).status == 1
    assert cli(command, yard).status == 2
    cli("new", tmp_path / "empty")
    assert "no scans yet" in cli(command, tmp_path / "empty", table).err


def test_an_answer_does_not_depend_on_the_other_eyes(cli, yard, places):
    alone = cli("gsr", yard, places(("a", *EYE)), "--step", 2, "--json").json["views"]
    table = places(("b", 3, 3, 1.5), ("a", *EYE), ("c", -70, 0, 2))
    assert cli("gsr", yard, table, "--step", 2, "--json").json["views"][1:2] == alone


def test_a_tap_agrees_with_the_command(cli, yard, places):
    with Site.open(yard) as site:
        tap.warm(site)
        answer, png = tap.tap(site, *(CORNER + EYE)[:2])
        with pytest.raises(InputError, match="inside a trunk"):
            tap.tap(site, CORNER[0], CORNER[1] + 3)
    [view] = cli("gsr", yard, places(("a", *EYE[:2])), "--json").json["views"]
    assert (answer["gsr_pct"], answer["unmapped_pct"]) == (view["gsr_pct"], view["unmapped_pct"])
    assert 50 < answer["visibility_pct"] < 100
    red, green, blue = np.asarray(Image.open(io.BytesIO(png)))[170, 14].astype(int)
    assert green > red + 40 and green > blue + 30


def test_the_kept_map_serves_taps_until_a_scan_arrives(tmp_path, monkeypatch):
    from leafsight.device.answers.sight import scenes

    loads, load = [], scenes._load
    monkeypatch.setattr(scenes, "_load", lambda *how: loads.append(1) or load(*how))
    with Site.open(make_yard(tmp_path / "yard", 1.0)) as site:
        tap.tap(site, *CORNER[:2])
        before = tap.tap(site, *CORNER[:2] + [4, -5]).answer
        assert len(loads) == 1
        add_scan(site, np.array([7, -4, 1.5]), 1.0)
        after = tap.tap(site, *CORNER[:2] + [4, -5]).answer
    assert after["visibility_unmapped_pct"] < before["visibility_unmapped_pct"] - 3
