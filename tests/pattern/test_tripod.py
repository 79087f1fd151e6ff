import laspy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from leafsight.core.beams import Beams, usable
from leafsight.core.pattern import panorama, patches
from leafsight.core.pattern.view import FieldOfView, angles_deg
from tests.clouds import fan
from tests.pattern.yard import REACH_M, in_order, scan, surveyed, through_the_wall

AIMS = fan(0.6, -45, 60)


@pytest.mark.parametrize("tilt_deg", [0, 1.5, 25])
def test_the_sky_is_rebuilt_beam_for_beam(tilt_deg):
    turn = Rotation.from_euler("yz", [-tilt_deg, 0.2], degrees=True)
    whole = scan(turn.apply(AIMS))
    survey, empty = surveyed(whole.returns())
    assert len(empty) == pytest.approx((~whole.returned).sum(), rel=0.002)
    assert survey.view().axis == pytest.approx(turn.apply([0, 0, 1]), abs=1e-3)
    _, elevation = angles_deg(turn.inv().apply(empty.ends))
    assert elevation.max() == pytest.approx(59.4, abs=0.05)
    assert np.linalg.norm(empty.ends, axis=1).max() < REACH_M + 0.02
    assert empty.ends[:, 2].min() > -1.5


@pytest.mark.parametrize("own", [False, True])
def test_a_window_does_not_carve_through_its_wall(own):
    whole = scan(AIMS, window=True)
    assert through_the_wall(whole[~whole.returned]) > 1000
    _, empty = surveyed(whole if own else whole.returns())
    assert through_the_wall(empty) == 0
    assert (empty.ends[:, 2] > 10).sum() > 30_000


def test_own_empty_beams_without_a_grid_stop_at_the_wall():
    aims = np.random.default_rng(1).normal(size=(200_000, 3))
    whole = scan(aims / np.linalg.norm(aims, axis=1)[:, None], window=True)
    _, empty = surveyed(whole)
    assert len(empty) == (~whole.returned).sum()
    assert through_the_wall(empty) < 0.02 * through_the_wall(whole[~whole.returned])


def test_a_puddle_is_not_a_hole_in_rough_ground():
    beams = scan(AIMS).returns()
    ends = beams.ends * np.random.default_rng(0).uniform(0.97, 1.03, (len(beams), 1))
    dry = np.hypot(ends[:, 0], ends[:, 1] - 4) > 1
    _, empty = surveyed(Beams(ends[dry], beams.origins))
    assert len(empty) > 30_000
    assert empty.ends[:, 2].min() > -1.56


def test_a_sector_scan_is_not_completed_behind_the_scanner():
    azimuth, _ = angles_deg(AIMS)
    survey, empty = surveyed(scan(AIMS[(azimuth > 200) & (azimuth < 320)]).returns())
    found, _ = angles_deg(empty.ends)
    assert (found.min(), found.max()) == pytest.approx((200, 320), abs=0.7)
    view = FieldOfView.from_json(survey.view().to_json())
    assert view.sees(np.array([[-5, 0, 1], [5, 0, 1], [-1, 0, 9]])).tolist() == [True, False, False]


def test_order_and_chunks_do_not_matter(monkeypatch):
    monkeypatch.setattr(patches, "MAX_RAYS", 20_000)
    beams = scan(Rotation.from_euler("x", 0.03).apply(AIMS), window=True).returns()
    first, expected = surveyed(beams)
    second, found = surveyed(beams[np.random.default_rng(0).permutation(len(beams))], 7_001)
    assert len(found) > 30_000
    assert np.array_equal(in_order(found), in_order(expected))
    assert first.view().to_json() == second.view().to_json()


@pytest.mark.parametrize("kind", ["half", "most", "voxels", "random", "few"])
def test_nothing_is_rebuilt_without_a_whole_pattern(kind):
    rng, beams = np.random.default_rng(2), scan(AIMS).returns()
    scattered = rng.normal(size=(50_000, 3))
    beams = {
        "half": beams[rng.random(len(beams)) < 0.5],
        "most": beams[rng.random(len(beams)) < 0.8],
        "voxels": beams[np.unique(beams.ends // 0.1, axis=0, return_index=True)[1]],
        "random": scan(scattered / np.linalg.norm(scattered, axis=1)[:, None]).returns(),
        "few": beams[:3],
    }[kind]
    assert len(surveyed(beams)[1]) == 0


@pytest.mark.parametrize("ends", [[[1, 2, 3.0]] * 900, np.outer(np.arange(1, 900), [0, 0, 0.01])])
def test_beams_of_one_direction_have_no_pattern(ends):
    assert len(surveyed(Beams(np.array(ends), np.zeros(3)))[1]) == 0


def test_off_drops_a_sources_own_empty_beams():
    assert len(surveyed(scan(AIMS), rebuild=False)[1]) == 0


def test_a_very_fine_scan_shares_cells(monkeypatch):
    monkeypatch.setattr(panorama, "MAX_CELLS", 50_000)
    whole = scan(AIMS, window=True)
    _, empty = surveyed(whole.returns())
    assert len(empty) == pytest.approx((~whole.returned).sum() / 4, rel=0.08)
    assert through_the_wall(empty) == 0


def test_the_painted_cells_match_numpy():
    rays = np.random.default_rng(3).normal(0, 5, (3000, 3))
    cells = np.zeros((18, 36), np.uint16)
    panorama._paint(rays, np.ones(1, bool), (0.0, -90.0), (10.0, 10.0), cells)
    azimuth, elevation = angles_deg(rays)
    where = ((elevation + 90) // 10).astype(int), (azimuth // 10).astype(int)
    counts, farthest = np.zeros((2, 18, 36))
    np.add.at(counts, where, 1)
    np.maximum.at(farthest, where, np.linalg.norm(rays, axis=1))
    assert np.array_equal(
        cells >> panorama.RANGE_BITS, np.array([0, 2, 3])[counts.clip(0, 2).astype(int)]
    )
    assert panorama._decoded(cells)[0] == pytest.approx(farthest, rel=1e-3)


def test_a_real_tilted_scan(shared):
    cloud = laspy.read(shared / "data/riegl-forest/TLS_scan.laz")
    numbers = np.array(cloud.return_number)
    survey, empty = surveyed(usable(Beams(cloud.xyz, np.zeros(3), return_number=numbers)))
    assert np.degrees(np.arccos(survey.view().axis[2])) == pytest.approx(1.2, abs=0.3)
    pulses = 360 / 0.622 * 100 / 0.048
    assert len(empty) + (numbers == 1).sum() == pytest.approx(pulses, rel=0.04)
