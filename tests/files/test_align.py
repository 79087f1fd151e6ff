import numpy as np
import pytest

from leafsight.core.align.rigid import from_angles, pose_of, transform
from leafsight.device.ingest import ingest_files
from leafsight.device.site.settings import SiteSettings
from leafsight.device.site.site import Site
from leafsight.drivers.scans.source import ScanOptions
from leafsight.drivers.simulated.tripod import scan
from leafsight.drivers.simulated.woodland import wooded_plot
from leafsight.drivers.tables.text import ignore
from tests.clouds import fan
from tests.conftest import missing
from tests.files.made import close, las

TURN = from_angles(np.array([3.0, -2.0, 211.0]))


@pytest.fixture(autouse=True)
def open3d():
    try:
        import open3d  # noqa: F401
    except ImportError:
        missing("Open3D")


def survey(seed, east_m, north_m):
    wood = wooded_plot(radius_m=10, seed=seed)
    station = wood.station(wood.centre[0] + east_m, wood.centre[1] + north_m)
    return scan(wood, station, step_deg=0.7, reach_m=16).returns().ends, station


def in_own_frame(path, ends, station):
    return las(path, transform(np.linalg.inv(pose_of(station, TURN)), ends))


def site_of(folder, ends, station, voxel_m=0.1):
    Site.create(folder / "site", SiteSettings(voxel_m=voxel_m)).close()
    options = ScanOptions(origin=tuple(station), rebuild_empty_beams=False)
    ingest_files(
        folder / "site", [las(folder / "first.las", ends)], options, lambda *_: None, ignore
    )
    return folder / "site"


@pytest.mark.parametrize("voxel_m", [0.1, 0.4])
def test_a_turned_and_tilted_station_finds_its_place(tmp_path, cli, voxel_m):
    site, (ends, station) = site_of(tmp_path, *survey(0, 0, 0), voxel_m), survey(0, 5, -3)
    command = "ingest", site, in_own_frame(tmp_path / "b.las", ends, station), "--align", "--json"
    [added] = cli(*command).json["scans"]
    close(added["origin"], station, 0.03)
    assert added["alignment"]["overlap_pct"] > 20 and added["alignment"]["residual_m"] < 0.1
    with Site.open(site) as opened:
        close(next(iter(opened.beams(opened.scans()[1]))).ends, ends, 0.05)
    assert cli(*command).json["scans"][0]["duplicate"]


def test_an_unrelated_scan_is_refused_and_changes_nothing(tmp_path, cli):
    site = site_of(tmp_path, *survey(0, 0, 0))
    before = cli("status", site, "--json").json
    outcome = cli("ingest", site, in_own_frame(tmp_path / "b.las", *survey(1, 2, 0)), "--align")
    assert outcome.status == 1 and "could not be aligned" in outcome.err
    assert cli("status", site, "--json").json["digest"] == before["digest"]


def test_a_scan_that_stands_where_the_map_saw_through_is_refused(tmp_path, cli):
    ends, station = yard([0, 0, 1.5], 7)
    ends = ends[ends[:, 0] + ends[:, 1] < 7]  # an open corner, so that it fits in one way only
    shed = np.mgrid[-5:5:0.1, -3:2:0.25, 0.6:1.4:0.2].reshape(3, -1).T
    path = in_own_frame(tmp_path / "b.las", np.vstack([ends, shed]), station)
    site = site_of(tmp_path, ends, station)
    assert "shows to be empty" in cli("ingest", site, path, "--align").err


def yard(station, half_length_m):
    """Ground between four walls 3 m high, seen no farther than 20 m."""
    aims = fan(0.7, -60, 40)
    with np.errstate(divide="ignore"):
        sides = np.where(aims >= 0, [half_length_m, 4, np.inf], [-half_length_m, -4, 0])
        ranges_m = np.abs((sides - station) / aims).min(axis=1)
    ends = station + aims * ranges_m[:, None]
    return ends[(ends[:, 2] < 3) & (ranges_m < 20)], np.array(station)


@pytest.mark.parametrize(("half_length_m", "cause"), [(7, "two ways"), (500, "a step aside")])
def test_a_place_that_fits_in_several_ways_is_refused(tmp_path, cli, half_length_m, cause):
    site = site_of(tmp_path, *yard([0, 0, 1.5], half_length_m))
    path = in_own_frame(tmp_path / "b.las", *yard([2, 1, 1.5], half_length_m))
    assert cause in cli("ingest", site, path, "--align").err


def test_the_first_scan_sets_the_frame(tmp_path, cli):
    path = in_own_frame(tmp_path / "a.las", *yard([0, 0, 1.5], 7))
    [first] = cli("ingest", tmp_path / "site", path, "--align", "--json").json["scans"]
    assert first["origin"] == [0, 0, 0] and "alignment" not in first


def test_two_real_stations(tmp_path, cli, shared):
    first, second = (shared / f"data/two-stations/car_cloud40{n}.csv" for n in (0, 1))
    scans = cli("ingest", tmp_path / "site", first, second, "--align", "--json").json["scans"]
    assert np.linalg.norm(np.subtract(scans[1]["origin"], [0.0614, 0.1914, -0.0339])) < 0.1
