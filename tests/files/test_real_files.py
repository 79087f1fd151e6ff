import numpy as np
import pytest

from tests.files.made import ball, close, las, read, refusal

# The count of points, and the median height in metres.
CLOUDS = {
    "e57/A_moved_B.e57": (6, None),
    "e57/bunnyInt32.e57": (30_571, None),
    "e57/pumpAVisualReferenceImage.e57": (155_201, None),
    "e57/translationWithoutRotation.e57": (4, 6),
    "las/1.0_0.las": (1, 16),
    "las/1.0_1.las": (1, 16),
    "las/1.2_2.las": (1, 16),
    "las/1_4_w_evlr.laz": (1000, 5597 * 0.3048),
    "las/autzen_trim.laz": (110_000, 428 * 0.3048),
    "las/epsg_4326.las": (5380, 54),
    "las/extrabytes.las": (1065, 425),
    "las/file_with_both_wkt_and_geotiff_vlrs.las": (25_408, 1365 * 0.3048),
    "las/fullwave.laz": (10_750, 995),
    "las/mvk-thin.las": (6280, 115 * 0.3048),
    "las/simple.las": (1065, 425),
    "las/simple.laz": (1065, 425),
    "las/simple1_1.las": (1065, 425),
    "las/vegetation_1_3.las": (10_683, -81_458),
    "pcd/autzen-utm.pcd": (1065, 130),
    "pcd/pcd_binary.pcd": (69_977, None),
    "ply/pc_tree.ply": (30_826, None),
    "ply/simple_binary.ply": (3, 0),
    "ply/simple_text.ply": (3, 0),
    "pts/test.pts": (19, None),
    "ptx/1.2-with-color.ptx": (1065, 425),
    "ptx/complex-transform.ptx": (4, -1.8),
    "ptx/multiple-and-transform.ptx": (8, 429),
    "sbet/points.las": (1325, None),
    "../isprs-ground/samp11-utm.pcd": (38_010, 356),
    "../octomap/scan.dat.bz2": (88_206, None),
}


@pytest.mark.parametrize("name", CLOUDS)
def test_counts_and_units(shared, name):
    count, height_m = CLOUDS[name]
    ends = np.concatenate([beams.ends for beams in read(shared / "data/formats" / name).scans])
    assert len(ends) == count
    assert height_m is None or np.median(ends[:, 2]) == pytest.approx(height_m, abs=5)


def test_the_copc_that_claims_metres_and_holds_feet(shared):
    folder = shared / "data/formats/las"
    assert "--units ft" in refusal(folder / "simple.copc.laz")
    copc, plain = (
        read(folder / name, units="ft").beams.ends for name in ("simple.copc.laz", "simple.las")
    )
    close(np.sort(copc, axis=0), np.sort(plain, axis=0), 0.01)


def test_the_drones_ranges(shared):
    path = shared / "data/drone/H7_LS_F2_H20_200901-120129.laz"
    found = read(path, trajectory=path.with_suffix(".traj"))
    ranges_m = np.linalg.norm(found.beams.ends - found.beams.origins, axis=1)
    close(np.percentile(ranges_m, [0, 50, 100]), [18.0, 25.4, 64.1], 0.05)
    assert not found.warnings


def test_an_aircraft_flies_above_its_points(shared):
    folder = shared / "data/formats/sbet"
    beams = read(folder / "points.las", trajectory=folder / "sbet.out").beams
    rays = beams.ends - beams.origins
    assert np.degrees(np.arctan2(np.hypot(rays[:, 0], rays[:, 1]), -rays[:, 2])).max() < 35


def test_riscans_positions(shared, tmp_path):
    table = shared / "data/formats/positions/ScanPositions.txt"
    beams = read(las(tmp_path / "scanpos045.laz", ball()), positions=table).beams
    close(beams.origins, [2676525.166, 1246092.706, 548.145])
