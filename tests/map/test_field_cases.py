import numpy as np
import pytest

from leafsight.core.space import Box
from leafsight.device import tracing
from leafsight.device.site import overflow
from leafsight.device.site.site import Site
from tests.clouds import fan, write_las, write_xyz
from tests.map.rooms import cast, station

UTM = np.array([500_000.0, 5_400_000.0, 300.0])
TRIPOD = np.array([0.0, 0.0, 1.5])


def status_of(cli, site, path, origin, *options):
    place = ",".join(map(str, origin))
    assert cli("ingest", site, path, "--origin", place, *options).status == 0
    return cli("status", site, "--json").json


def returns_of(folder, box=Box.plan(-1e8, -1e8, 1e8, 1e8)):  # noqa: B008
    with Site.open(folder) as site:
        return site.map.returns(box)


def test_a_scene_has_the_same_voxels_at_utm_coordinates(cli, tmp_path):
    xyz = cast(TRIPOD, fan(1.5), columns=[(2, 1, 0.3, 5)], reach_m=12).round(2)
    found = []
    for name, shift in (("near", np.zeros(3)), ("far", UTM)):
        path = write_xyz(tmp_path / f"{name}.xyz", xyz + shift)
        status = status_of(cli, tmp_path / name, path, TRIPOD + shift)
        index = returns_of(tmp_path / name).index - np.rint(shift * 10).astype(int)
        found.append((sorted(index.tolist()), status["occupied_voxels"], status["free_voxels"]))
    assert found[0] == found[1]


def test_two_close_poles_stay_two_at_a_large_northing(cli, tmp_path):
    poles = [[3.05, y, z] for y in (0.05, 0.25) for z in np.arange(0.05, 2, 0.02)] + UTM
    status_of(cli, tmp_path / "site", write_las(tmp_path / "poles.las", poles), UTM + TRIPOD)
    northings = np.unique(returns_of(tmp_path / "site").xyz[:, 1].round(2) - UTM[1])
    assert northings == pytest.approx([0.05, 0.25])


def test_junk_points_are_counted_and_the_rest_kept(cli, tmp_path):
    good = cast(TRIPOD, fan(5.0), reach_m=10)
    clean = status_of(cli, tmp_path / "clean", write_xyz(tmp_path / "a.xyz", good), TRIPOD)
    junk = [[np.nan, 0, 0], [1, np.inf, 0], [0, 0, 1e30], TRIPOD]
    path = write_xyz(tmp_path / "b.xyz", np.vstack([good[:9], junk, good[9:]]))
    [scan] = cli("ingest", tmp_path / "site", path, "--origin", "0,0,1.5", "--json").json["scans"]
    assert (scan["points"], scan["rejected"]) == (len(good), 4)
    assert cli("status", tmp_path / "site", "--json").json["digest"] == clean["digest"]


def test_grazing_beams_do_not_erase_the_ground(cli, tmp_path):
    cli("new", tmp_path / "site", "--voxel", 0.2)
    points = []
    for n in range(10):
        origin = (n % 5 * 6.0, n // 5 * 9.0, 1.5)
        assert cli("ingest", tmp_path / "site", *station(tmp_path, n, origin, 1.0)).status == 0
        points.append(cast(np.array(origin), fan(1.0, -60, 20)))
    assert returns_of(tmp_path / "site").points.sum() == sum(map(len, points))


@pytest.mark.parametrize("when", [0, 4])
def test_a_person_in_one_scan_of_five_is_cleared(cli, tmp_path, when):
    pole, person = (4.1, 1.3, 0.04, 3.0), (2.3, 2.2, 0.22, 1.8)
    backdrop = [(3 + 9 * np.sin(a), 3 + 9 * np.cos(a), 2.0, 6) for a in np.arange(0, 6.3, 0.3)]
    for n, place in enumerate([(0, 0), (5, 0), (5.5, 5), (0, 5), (2.5, -1)]):
        columns = [pole, *backdrop, *[person] * (n == when)]
        arguments = station(tmp_path, n, (*place, 1.5), 0.5, columns=columns)
        assert cli("ingest", tmp_path / "site", *arguments).status == 0

    def voxels_of(x, y, radius_m, _height_m):
        box = Box(np.array([x, y, 0.3 + radius_m]), np.array([x, y, 1.9])).grown(radius_m + 0.05)
        return len(returns_of(tmp_path / "site", box))

    assert voxels_of(*person) == 0
    assert voxels_of(*pole) >= 16


def test_order_chunks_threads_and_overflow_leave_the_digest(cli, tmp_path, monkeypatch):
    xyz = cast(TRIPOD, fan(1.0), columns=[(2, 1, 0.3, 5), (-4, 0, 2, 9)], reach_m=12)
    monkeypatch.setenv("LEAFSIGHT_THREADS", "1")
    plain = status_of(cli, tmp_path / "a", write_las(tmp_path / "a.las", xyz), TRIPOD)

    def in_pieces(*arguments, read=tracing.read_beams):
        for beams in read(*arguments):
            yield from (beams[first : first + 5000] for first in range(0, len(beams), 5000))

    monkeypatch.setenv("LEAFSIGHT_THREADS", "2")
    for name, value in {"read_beams": in_pieces, "HELD_POINTS": 0, "PLAIN_HIT_BYTES": 999}.items():
        monkeypatch.setattr(tracing, name, value)
    monkeypatch.setattr(overflow, "COMPRESSED_BYTES", 999)
    monkeypatch.setattr("leafsight.core.trace.tracer.POOL_WORDS", 200_000)
    path = write_las(tmp_path / "b.laz", np.random.default_rng(0).permutation(xyz))
    assert status_of(cli, tmp_path / "b", path, TRIPOD)["digest"] == plain["digest"]


def test_each_setting_of_the_map_has_an_effect(cli, tmp_path):
    path = write_las(tmp_path / "a.las", cast(TRIPOD, fan(3.0), reach_m=12))
    digests = set()
    for n, options in enumerate([[], ["--voxel", 0.2], ["--max-range", 5]]):
        cli("new", tmp_path / str(n), *options)
        digests.add(status_of(cli, tmp_path / str(n), path, TRIPOD)["digest"])
    assert len(digests) == 3


def test_a_misspelt_setting_is_named(cli, tmp_path):
    outcome = cli("new", tmp_path / "site", "--voxle", 0.2)
    assert outcome.status == 2
    assert "voxle" in outcome.err
    assert not (tmp_path / "site").exists()


def test_a_return_past_the_maximum_range_frees_up_to_there(cli, tmp_path):
    cli("new", tmp_path / "site", "--max-range", 5)
    path = write_xyz(tmp_path / "a.xyz", [[0.05, 1.05, 0.05], [9, 0.05, 0.05]])
    status = status_of(cli, tmp_path / "site", path, [0.05] * 3)
    assert (status["occupied_voxels"], status["free_voxels"]) == (1, 10 + 50)


def test_an_origin_kilometres_away_is_refused_with_the_distance(cli, tmp_path):
    path = write_las(tmp_path / "a.las", cast(TRIPOD, fan(5.0), reach_m=10) + [3000, 4000, 0])
    outcome = cli("ingest", tmp_path / "site", path, "--origin", "0,0,0")
    assert outcome.status == 1
    assert "5.0 km" in outcome.err
    assert not list((tmp_path / "site").glob("scans/*"))


@pytest.mark.parametrize(
    ("name", "occupied", "free"),
    [("riegl-forest/TLS_scan.laz", 105_769, 484_934), ("octomap/scan.dat*", 23_537, 794_069)],
)
def test_real_scans_have_octomaps_counts(cli, tmp_path, shared, name, occupied, free):
    [path] = (shared / "data").glob(name)
    status = status_of(cli, tmp_path / "site", path, [0, 0, 0], "--empty-beams", "off")
    assert status["occupied_voxels"] == pytest.approx(occupied, rel=0.002)
    assert status["free_voxels"] == pytest.approx(free, rel=0.002)
