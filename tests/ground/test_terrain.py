import numpy as np
import pytest

from leafsight.core.space import Box, Raster
from leafsight.core.terrain.canopy import canopy_model
from leafsight.core.terrain.ground import ground_mask, terrain_model
from leafsight.core.terrain.surface import lowest_rows
from leafsight.device.answers.terrain import canopy, terrain
from leafsight.device.site.site import Site
from leafsight.drivers.scans.cloud import read_cloud
from leafsight.drivers.simulated.tripod import scan
from leafsight.drivers.simulated.woodland import wooded_plot
from tests.clouds import write_las
from tests.ground.yard import Yard, new


def hillside(slope, count=12_000, seed=0):
    xy = np.random.default_rng(seed).uniform(0, 60, (count, 2))
    return np.column_stack([xy, slope * xy[:, 0] + 0.3 * np.sin(xy[:, 1] / 4)])


@pytest.mark.parametrize("slope", [0, 0.3, 0.8])
def test_ground_is_found_under_crowns_and_beside_a_house(slope):
    truth, random = hillside(slope), np.random.default_rng(1)
    lift_m = np.where(random.random(len(truth)) < 0.6, random.uniform(2, 20, len(truth)), 0)
    lift_m[(np.abs(truth[:, :2] - 30) < 6).all(axis=1)] = 8
    xyz = truth + np.outer(lift_m, [0, 0, 1])
    model = terrain_model(xyz)
    assert np.quantile(np.abs(model.at(truth) - truth[:, 2]), 0.95) < 0.25
    assert (ground_mask(xyz, model) != (lift_m == 0)).mean() < 0.03


def test_echoes_from_under_the_ground_dig_no_pits():
    truth = hillside(0.1)
    xyz = truth.copy()
    xyz[::600, 2] -= 8
    assert np.abs(terrain_model(xyz).at(truth) - truth[:, 2]).max() < 0.4


@pytest.mark.parametrize("tilt", [0, 0.6])
def test_one_station_in_a_wood_finds_the_ground_on_any_slope(tilt):
    wood = wooded_plot(radius_m=10)
    xyz = scan(wood, wood.station(*wood.centre[:2]), step_deg=0.6).returns().ends
    xyz[:, 2] += tilt * (xyz[:, 0] - wood.centre[0])
    xy = wood.centre[:2] + np.random.default_rng(0).uniform(-8, 8, (500, 2))
    true_z = wood.ground_z(xy) + tilt * (xy[:, 0] - wood.centre[0])
    assert np.quantile(np.abs(terrain_model(xyz).at(xy) - true_z), 0.95) < 0.2


@pytest.mark.parametrize("xyz", [[[1, 2, 3]], [[0, 0, 3], [40, 0, 3]], [[0, 0, 3], [0, 0, 9]]])
def test_a_few_points_give_level_ground(xyz):
    assert np.allclose(terrain_model(np.array(xyz, float)).values, 3)


def test_lowest_rows_match_a_plain_search():
    xyz = np.random.default_rng(0).normal(0, 3, (400, 3))
    cells = [tuple(cell) for cell in np.floor(xyz[:, :2] / 2)]
    rows = {min((xyz[n, 2], n) for n in range(400) if cells[n] == c)[1] for c in set(cells)}
    assert set(lowest_rows(xyz, 2.0)) == rows


def test_the_canopy_closes_small_holes_and_leaves_wide_ones():
    grid = Raster(np.full((20, 20), 100.0), 0, 0, 0.5)
    kept = np.ones((20, 20), bool)
    kept[3, 3] = kept[10:16, 10:16] = False
    xyz = np.column_stack([grid.centres()[kept], np.full(kept.sum(), 112.0)])
    values = canopy_model(xyz, grid).values
    assert values[3, 3] == 12 and np.isnan(values[12, 12])


def test_grazing_beams_of_ten_stations_leave_the_ground(cli, tmp_path):
    site, yard = new(cli, tmp_path / "site"), Yard(reach_m=28)
    for x in range(10):
        yard.scan(cli, site, x - 5, x % 3, step_deg=1.5, elevation_deg=(-60, 0))
    with Site.open(site) as opened:
        box = Box.plan(-10, -10, 10, 10)
        assert np.abs(terrain(opened, box).values).max() < 0.05
        assert np.nanmax(canopy(opened, box).values) < 0.1


def test_a_long_site_has_no_seams_and_uses_the_files_own_ground(cli, tmp_path):
    xy = np.random.default_rng(0).uniform([0, 0], [400, 12], (9000, 2))
    xyz = np.column_stack([xy, 0.05 * xy[:, 0]])
    # A platform that any filter would take off.
    platform = np.abs(xy[:, 0] - 50) < 5
    xyz[platform, 2] += 3
    path = write_las(tmp_path / "a.las", xyz, classification=np.where(xy[:, 0] < 100, 2, 0))
    cli("ingest", tmp_path / "site", path, "--points-only")
    with Site.open(tmp_path / "site") as site:
        errors_m = np.abs(terrain(site).at(xyz) - xyz[:, 2])
    assert errors_m[xy[:, 0] > 70].max() < 0.1 and np.median(errors_m[platform]) < 0.1


@pytest.mark.parametrize(("sample", "most_wrong"), [(11, 0.12), (51, 0.05)])
def test_isprs_samples(shared, sample, most_wrong):
    folder = shared / "data" / "isprs-ground"
    xyz, ground = (
        read_cloud(folder / f"samp{sample}-utm{end}.pcd").ends for end in ("", "-ground")
    )
    known = set(map(tuple, ground))
    assert (ground_mask(xyz) != [tuple(point) in known for point in xyz]).mean() <= most_wrong
