import numpy as np
import pytest

from tests.clouds import fan, write_las
from tests.exports import readers
from tests.exports.conftest import run
from tests.exports.octrees import octomap_tool, read_octree

UTM = np.array([500_000.0, 5_400_000.0, 300.0])
POLES = np.array([[2.05, 0.05], [2.05, 0.25]])


def pole_site(folder, shift):
    floor = np.mgrid[-1:3:0.05, -1:1:0.05, 0.05:0.06].reshape(3, -1).T + [0.025, 0.025, 0]
    poles = [[x, y, z] for x, y in POLES for z in np.arange(0.11, 2.5, 0.02)]
    scan = write_las(folder / "poles.las", np.vstack([floor, poles]) + shift)
    run("ingest", folder / "site", scan, "--origin", ",".join(map(str, shift + [0.05, 0.15, 1.55])))
    return folder / "site"


@pytest.fixture(scope="module")
def poles(tmp_path_factory):
    return pole_site(tmp_path_factory.mktemp("poles"), UTM)


def occupied(path):
    return np.array([voxel for voxel, odds in read_octree(path).voxels().items() if odds >= 0])


def points_of(path):
    match path.suffix:
        case ".bt" | ".ot":
            return (occupied(path) + 0.5) * 0.1
        case ".las":
            return readers.read_las(path)[0]
        case ".ply":
            rays = readers.read_ply(path)[0]
            return np.column_stack([rays[axis] for axis in "xyz"])[rays["alpha"] > 0]
        case ".vox":
            _, columns, middles = readers.read_vox(path)
            return middles[columns["nbEchos"] > 0]
    heights, xy, _ = readers.read_tiff(path)
    return np.column_stack([xy.reshape(-1, 2), heights.ravel() + UTM[2]])


@pytest.mark.parametrize(
    "name", ["a.bt", "a.ot", "a.las", "voxels.las", "a.ply", "a.vox", "canopy.tif"]
)
def test_two_poles_stay_two_at_a_large_northing(cli, poles, tmp_path, name):
    options = ("--cell", 0.1) if name.endswith("tif") else ()
    assert cli("export", poles, tmp_path / name, *options).status == 0
    xyz = points_of(tmp_path / name) - UTM
    assert np.unique(xyz[xyz[:, 2] > 1, :2].round(2), axis=0).tolist() == POLES.tolist()


def test_a_scene_has_the_same_voxels_at_zero_and_in_utm(cli, poles, tmp_path):
    cli("export", pole_site(tmp_path, np.zeros(3)), tmp_path / "near.bt")
    cli("export", poles, tmp_path / "far.bt")
    shift = np.rint(UTM * 10).astype(int)
    far = {tuple(v - shift): odds for v, odds in read_octree(tmp_path / "far.bt").voxels().items()}
    assert far == read_octree(tmp_path / "near.bt").voxels()


def test_octomaps_own_tools_open_a_sites_files(cli, poles, tmp_path):
    status = cli("status", poles, "--json").json
    for name in ("map.bt", "map.ot"):
        cli("export", poles, tmp_path / name)
    octomap_tool("convert_octree", tmp_path / "map.ot", tmp_path / "theirs.bt")
    octomap_tool("convert_octree", tmp_path / "map.bt", tmp_path / "theirs.ot")
    for name in ("theirs.bt", "theirs.ot"):
        counts = status["occupied_voxels"], status["free_voxels"]
        assert read_octree(tmp_path / name).counts() == counts


def test_a_real_scan_gives_octomaps_counts(cli, shared, tmp_path):
    scan = shared / "data/riegl-forest/TLS_scan.laz"
    cli("ingest", tmp_path / "site", scan, "--origin", "0,0,0", "--empty-beams", "off")
    cli("export", tmp_path / "site", tmp_path / "map.ot")
    octomap_tool("convert_octree", tmp_path / "map.ot", tmp_path / "theirs.bt")
    counts = read_octree(tmp_path / "theirs.bt").counts()
    assert counts == pytest.approx((105_769, 484_934), rel=0.01)


def test_ground_that_grazing_beams_voted_free_can_be_kept(cli, tmp_path):
    site, rays = tmp_path / "site", fan(1.0, -50, -6)
    cli("new", site, "--voxel", 0.5)
    for n in range(8):
        origin = np.array([1.7 * n, 0.3 * n, 1.52])
        scan = write_las(tmp_path / f"{n}.las", origin - rays * 1.5 / rays[:, 2:])
        cli("ingest", site, scan, "--origin", ",".join(map(str, origin)), "--empty-beams", "off")
    plain = cli("export", site, tmp_path / "plain.bt", "--json").json
    kept = cli("export", site, tmp_path / "kept.bt", "--keep-ground", "--json").json
    cli("export", site, tmp_path / "points.las")
    xyz, points, _ = readers.read_las(tmp_path / "points.las")
    with_returns = np.unique(np.floor(xyz / 0.5).astype(int), axis=0)
    assert plain["occupied_voxels"] < kept["occupied_voxels"]
    assert np.array_equal(np.unique(occupied(tmp_path / "kept.bt"), axis=0), with_returns)
    assert (points["class"] == 2).all()


def test_past_octomaps_extent_the_map_is_refused_or_split(cli, tmp_path):
    xyz = UTM + [[0.05, 0.05, 0.05], [7000.05, 0.05, 0.05]]
    for n, point in enumerate(xyz):
        cli(
            "ingest",
            tmp_path / "site",
            write_las(tmp_path / f"{n}.las", point[None]),
            "--points-only",
        )
    refused = cli("export", tmp_path / "site", tmp_path / "map.bt")
    assert (refused.status, list(tmp_path.glob("map*"))) == (1, [])
    assert "6.55 km" in refused.err
    files = cli("export", tmp_path / "site", tmp_path / "map.bt", "--split", "--json").json["files"]
    found = np.vstack([points_of(tmp_path / name) for name in files])
    assert np.allclose(found, xyz, rtol=0, atol=1e-6)
