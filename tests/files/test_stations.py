import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from leafsight.core.align.rigid import transform
from tests.files.made import UTM, ball, close, las, lines, read, refusal, text

OWN = ball()
ANGLES_DEG = [2.0, -5.0, -120.0]
HEAD = "#Name,X,Y,Z,Roll,Pitch,Yaw,ID\r\n"


def pose_at(position):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", ANGLES_DEG, degrees=True).as_matrix()
    pose[:3, 3] = position
    return pose


POSE = pose_at(UTM)


def assert_placed(beams, pose=POSE):
    close(beams.ends, transform(pose, OWN))
    close(beams.origins, pose[:3, 3])


@pytest.mark.parametrize("position", [UTM, [9.0, -4.0, 0.5]])
@pytest.mark.parametrize("applied", [True, False])
def test_one_table_serves_scans_in_either_frame(tmp_path, position, applied):
    pose = pose_at(position)
    table = text(
        tmp_path / "p.txt", HEAD + "ScanPos033," + lines([[*position, *ANGLES_DEG, 33]], ",")
    )
    found = read(
        las(tmp_path / "ScanPos033.laz", transform(pose, OWN) if applied else OWN), positions=table
    )
    assert_placed(found.beams, pose)
    assert not found.warnings


def test_a_station_at_zero_cannot_show_its_frame(tmp_path):
    table, path = (
        text(tmp_path / "p.csv", HEAD + "a,0,0,0,2,-5,-120,1\n"),
        las(tmp_path / "a.las", OWN),
    )
    assert "--frame world" in read(path, positions=table).warnings
    close(read(path, positions=table, frame="world").beams.ends, OWN)


@pytest.mark.parametrize(
    ("entry", "file"),
    [
        ("STATION1.LAZ", "station1.las"),
        ("station1", "Station1.LAS"),
        (r"C:\scans\station1.e57", "station1.las"),
        ("Station 001", "station_1.las"),
        ("ScanPos001", "ScanPos001 - SINGLESCANS - 200101_120000.las"),
        ("1", "1.las"),
        ("S\u00fcd", "Su\u0308d.las"),
        ("plot.1", "plot.1.las"),
    ],
)
def test_names_match_whatever_their_case_or_ending(tmp_path, entry, file):
    rows = f"Scan;Easting;Northing;Height\nstation11;0;0;0\n{entry};1,5;2;3\nplot.2;0;0;0\n"
    table = text(tmp_path / "p.csv", rows, "utf-16")
    close(read(las(tmp_path / file, OWN), positions=table).beams.origins, [1.5, 2, 3])


@pytest.mark.parametrize("file", ["station12.las", "station1_2.las", "station.las"])
def test_a_near_name_is_not_a_match(tmp_path, file):
    table = text(tmp_path / "p.csv", "file,x,y,z\nstation1,0,0,0\n")
    assert "no position for it" in refusal(las(tmp_path / file, OWN), positions=table)


def test_two_rows_for_one_scan(tmp_path):
    table = text(tmp_path / "p.csv", "file,x,y,z\na,0,0,0\nA,1,0,0\n")
    assert "lines 2 and 3" in refusal(las(tmp_path / "a.las", OWN), positions=table)


def test_positions_in_degrees_with_a_heading(tmp_path):
    table = text(tmp_path / "p.csv", "file,lat,lon,alt,heading\na,48.753013,9,300,90\n")
    found = read(las(tmp_path / "a.las", OWN), positions=table)
    assert found.sources[0].crs == "EPSG:32632"
    close(found.beams.ends, OWN + UTM, 0.1)


@pytest.mark.parametrize(
    "content",
    [lines(POSE), lines(POSE.T, ","), lines(POSE, ";").replace(".", ","), lines([POSE.ravel()])],
)
def test_a_matrix_beside_the_scan(tmp_path, content):
    matrix, path = text(tmp_path / "SCAN1.DAT", content), las(tmp_path / "scan1.laz", OWN)
    assert_placed(read(path, own=True).beams)
    assert_placed(read(path, positions=matrix).beams)
    assert_placed(read(path, positions=tmp_path).beams)


def test_what_riegl_software_leaves_beside_a_scan(tmp_path):
    path = las(tmp_path / "ScanPos001 - SINGLESCANS - 200101_120000.laz", OWN)
    head = "scanPosName,x,y,z,rollDeg,pitchDeg,yawDeg\nScanPos001,"
    table = text(tmp_path / "all_sop.csv", head + lines([[*UTM, *ANGLES_DEG]], ","))
    assert_placed(read(path, positions=table).beams)
    text(tmp_path / "ScanPos001.DAT", lines(POSE))
    assert_placed(read(path, own=True).beams)


def test_matrices_and_quaternions_in_a_table(tmp_path):
    path, cells = las(tmp_path / "a.las", OWN), [f"gT{i}{j}" for i in range(4) for j in range(4)]
    table = text(tmp_path / "p.csv", f"reading,{','.join(cells)}\na," + lines([POSE.ravel()], ","))
    assert_placed(read(path, positions=table).beams)
    row = [*UTM, *Rotation.from_matrix(POSE[:3, :3]).as_quat()]
    text(table, "file,x,y,z,qx,qy,qz,qw\na," + lines([row], ","))
    assert_placed(read(path, positions=table).beams)


def test_a_matrix_that_stretches_is_refused(tmp_path):
    text(tmp_path / "a.dat", lines(np.diag([2, 2, 2, 1])))
    assert "not a rotation" in refusal(las(tmp_path / "a.las", OWN), own=True)


def test_no_pose_option_is_refused_naming_the_options(tmp_path, cli):
    outcome = cli("ingest", tmp_path / "site", las(tmp_path / "a.las", OWN))
    assert outcome.status == 1
    assert all(
        flag in outcome.err for flag in ("--origin", "--positions", "--trajectory", "--points-only")
    )


def test_an_origin_far_from_its_points_is_refused_naming_the_distance(tmp_path):
    assert "3.0 km" in refusal(las(tmp_path / "a.las", OWN + UTM), origin=tuple(UTM + [3000, 0, 0]))
    path = las(tmp_path / "b.las", OWN)
    assert "--frame scanner" in refusal(path, origin=tuple(UTM))
    close(read(path, origin=tuple(UTM), frame="scanner").beams.ends, OWN + UTM)


def test_a_file_may_begin_with_its_farthest_points(tmp_path):
    path = text(tmp_path / "a.xyz", lines(np.vstack([ball(15_000) + [800, 0, 0], OWN])))
    assert not read(path, origin=(0, 0, 0)).warnings


def test_a_wildcard_may_take_in_the_table(tmp_path, cli):
    files = las(tmp_path / "a.las", OWN), text(tmp_path / "positions.csv", "file,x,y,z\na,1,2,0\n")
    answer = cli("ingest", tmp_path / "site", *files, "--positions", files[1], "--json").json
    assert [scan["origin"] for scan in answer["scans"]] == [[1, 2, 0]]


def test_the_options_for_reading_reach_the_reader(tmp_path, cli):
    path = text(tmp_path / "a.txt", lines(OWN[:, ::-1] * 1000))
    options = "--columns", "z,y,x", "--units", "mm", "--crs", "none", "--frame", "scanner"
    assert cli("ingest", tmp_path / "a", path, "--origin", "900,0,0", *options).status == 0
    assert (
        cli(
            "ingest",
            tmp_path / "b",
            las(tmp_path / "b.las", OWN + [900, 0, 0]),
            "--origin",
            "900,0,0",
        ).status
        == 0
    )
    first, second = (cli("status", tmp_path / site, "--json").json for site in "ab")
    assert first["occupied_voxels"] == second["occupied_voxels"]
    assert first["free_voxels"] == pytest.approx(second["free_voxels"], rel=0.001)
