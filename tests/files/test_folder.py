import numpy as np
import pytest

from leafsight.drivers.scans.folder import is_scan, is_whole, options_beside
from tests.files.made import (
    ball,
    cartesian,
    e57,
    grid,
    las,
    lines,
    pcd,
    ply,
    ptx_block,
    text,
    xyz_columns,
)

WRITERS = {
    "a.las": lambda path: las(path, ball()),
    "a.laz": lambda path: las(path, ball(), "1.4", 6),
    "a.e57": lambda path: e57(path, cartesian(ball())),
    "a.ply": lambda path: ply(path, xyz_columns(ball())),
    "a.pcd": lambda path: pcd(path, ball(), "binary_compressed"),
    "a.ptx": lambda path: text(path, ptx_block(grid()[0], 12, np.eye(4))),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_is_whole_only_at_its_end(tmp_path, name):
    data = (path := WRITERS[name](tmp_path / name)).read_bytes()
    assert is_whole(path)
    for size in (0, 2, 30, 100, 250, 400, len(data) // 2, len(data) - 100):
        path.write_bytes(data[:size])
        assert not is_whole(path), size


def test_a_file_that_will_never_read_is_not_waited_for(tmp_path):
    assert is_whole(text(tmp_path / "a.las", "not a scan" * 99))


def test_scans_and_their_neighbours(tmp_path):
    scans = ["a.LAZ", "b.xyz.gz", "c.csv", "d.dat", "run.pcap", "positions.laz"]
    others = ["positions.csv", "ScanPositions.txt", "a_trajectory.csv", "a.traj", "sbet.out"]
    others += ["run.json", ".a.laz", "a.laz.part", "~$c.csv", "README.txt", "photo.jpg"]
    for name in scans + others:
        text(tmp_path / name, lines(ball(9)))
    text(tmp_path / "a.DAT", lines(np.eye(4)))
    assert {path.name for path in tmp_path.iterdir() if is_scan(path)} == set(scans)


def test_each_scan_finds_its_own_poses(tmp_path):
    a, b, c, d = (las(tmp_path / f"{name}.las", ball()) for name in "abcd")
    assert options_beside(a).positions is None
    table = text(tmp_path / "Positions.CSV", "file,x,y,z\na,0,0,0\n")
    assert options_beside(d).positions == table
    own, general = text(tmp_path / "B_traj.txt", ""), text(tmp_path / "trajectory.csv", "")
    text(tmp_path / "c.dat", lines(np.eye(4)))
    found = [(o.positions, o.trajectory) for o in map(options_beside, (a, b, c, d))]
    assert found == [(table, None), (None, own), (None, None), (None, general)]
