import numpy as np
import pytest

from leafsight.device.answers import suggest as answers
from leafsight.device.site.site import Site
from tests.clouds import write_las
from tests.ground.yard import Yard, new, walled

WALL = (2, -3, -1, 2.4, 3, 20)
BAND = ("--height", "0.5,3")


@pytest.fixture
def walled_off(cli, tmp_path):
    site, yard = new(cli, tmp_path / "site", "0,0,7"), Yard((*walled(), WALL), reach_m=29)
    yard.scan(cli, site, -2, 0)
    return site, yard


def test_the_suggested_station_uncovers_what_it_promised(cli, walled_off):
    site, yard = walled_off
    answer = cli("suggest", site, "--count", 2, *BAND, "--json").json
    first, second = answer["stations"]
    assert answer["worthwhile"] and first["gain_pct"] > second["gain_pct"]
    assert first["x"] > 2.4 and first["z"] == pytest.approx(1.5, abs=0.1)
    assert first["distance_m"] == pytest.approx(np.hypot(first["x"] + 2, first["y"]), abs=0.1)
    assert "Scan from station 1" in cli("suggest", site, *BAND).out

    yard.scan(cli, site, first["x"], first["y"])
    after = cli("suggest", site, *BAND, "--json").json
    gained_pct = answer["unmapped_pct"] - after["unmapped_pct"]
    assert gained_pct > 0.9 * answer["unmapped_pct"]
    assert 0.5 * gained_pct < first["gain_pct"] < 1.1 * gained_pct
    assert not cli("suggest", site, *BAND, "--min-gain", 3, "--json").json["worthwhile"]


def test_a_tripod_stands_only_where_room_was_seen(cli, walled_off):
    stations = cli("suggest", walled_off[0], "--count", 12, *BAND, "--json").json["stations"]
    xy = np.array([[station["x"], station["y"]] for station in stations])
    in_shadow = (xy[:, 0] > 1.7) & (np.abs(xy[:, 1]) < 0.75 * (xy[:, 0] + 2) - 0.3)
    assert len(xy) > 5 and not in_shadow.any() and np.abs(xy).max() < 8.8
    assert np.sort(np.linalg.norm(xy[:, None] - xy, axis=-1))[:, 1].min() >= 2


def test_a_large_site_is_searched_around_its_gaps(cli, walled_off, monkeypatch):
    monkeypatch.setattr(answers, "REGION_M", 9.0)
    station = cli("suggest", walled_off[0], *BAND, "--json").json["stations"][0]
    assert station["x"] > 2 and station["gain_pct"] > 3


def test_the_verdict_follows_the_survey(cli, tmp_path):
    folder, yard = new(cli, tmp_path / "site"), Yard((*walled(9, 5), (2, -3, -1, 2.4, 3, 5)))

    def verdict(**changes):
        with Site.open(folder) as site:
            if changes:
                site.change_settings(**changes)
            return answers.verdict(site)

    assert verdict()["state"] == "empty"
    cli("ingest", folder, write_las(tmp_path / "a.las", yard.points(1, 1, 9)), "--points-only")
    assert verdict()["state"] == "points_only"
    yard.scan(cli, folder, -2, 0)
    go = verdict(target_pct=92)
    assert go["state"] == "go" and "east" in go["headline"] and go["mapped_pct"] < 92
    yard.scan(cli, folder, go["next"]["x"], go["next"]["y"])
    done = verdict()
    assert done["state"] == "done" and done["next"] is None
    assert verdict(plot=(900, 0, 5))["state"] == "problem"


def test_a_crew_is_not_sent_round_for_what_no_station_can_see(cli, tmp_path):
    site = new(cli, tmp_path / "site", "0,0,1.5")
    Yard(walled(1.8), reach_m=29).scan(cli, site, 0, 0, elevation_deg=(-60, 10))
    with Site.open(site) as opened:
        answer = answers.verdict(opened)
    assert answer["state"] == "stalled" and "tilted" in answer["detail"]
