"""PTX and E57, which carry their poses and their empty cells."""

import numpy as np
import pytest

from leafsight.core.align.rigid import from_angles, pose_of, transform
from leafsight.drivers.scans.formats import e57 as e57_format
from tests.files.made import UTM, ball, cartesian, close, e57, grid, ptx_block, read, refusal, text

AIMS, RANGES_M, COLUMNS, ROWS = grid()
CELLS = AIMS * RANGES_M[:, None]
TURNS = from_angles(np.array([[1.0, -2, 30], [0, 3, -140]]))
POSES = [pose_of(UTM + [8 * n, 0, 0], turn) for n, turn in enumerate(TURNS)]
TWO_BLOCKS = "".join(ptx_block(CELLS, 12, pose) for pose in POSES)


def assert_is_the_yard(beams, pose):
    close(beams.origins, pose[:3, 3])
    assert (beams.returned == (RANGES_M > 0)).all()
    ranges_m = np.where(RANGES_M > 0, RANGES_M, RANGES_M.max())
    close(beams.ends, transform(pose, AIMS * ranges_m[:, None]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ptx_with_two_blocks_has_two_origins_and_empty_beams(tmp_path, encoding):
    path = text(tmp_path / "a.PTX", TWO_BLOCKS.replace("\n", "\r\n") + "\r\n", encoding)
    for beams, pose in zip(read(path, own=True).scans, POSES, strict=True):
        assert_is_the_yard(beams, pose)
    assert [len(beams) for beams in read(path).scans] == [(RANGES_M > 0).sum()] * 2


def test_ptx_goes_into_a_site_without_a_pose_option(tmp_path, cli):
    scans = cli("ingest", tmp_path / "site", text(tmp_path / "a.ptx", TWO_BLOCKS), "--json").json[
        "scans"
    ]
    close([scan["origin"] for scan in scans], [pose[:3, 3] for pose in POSES])
    assert [scan["points"] for scan in scans] == [(RANGES_M > 0).sum()] * 2


def test_empty_cells_across_a_wide_sector_and_under_the_tripod(tmp_path):
    cells = np.where((((COLUMNS > 5) & (COLUMNS < 28)) | (ROWS == 0))[:, None], 0, CELLS)
    beams = read(text(tmp_path / "a.ptx", ptx_block(cells, 12, np.eye(4))), own=True).beams
    close(beams.ends / np.linalg.norm(beams.ends, axis=1, keepdims=True), AIMS[ROWS > 0])


def test_no_direction_is_made_up_where_cells_are_not_on_a_grid(tmp_path):
    cells = np.where(RANGES_M[:, None] > 0, ball(len(CELLS)), 0)
    beams = read(text(tmp_path / "a.ptx", ptx_block(cells, 12, POSES[0])), own=True).beams
    assert beams.returned is None and len(beams) == (RANGES_M > 0).sum()


def test_a_word_in_a_ptx_matrix_is_refused_with_its_line(tmp_path):
    rows = TWO_BLOCKS.split("\n")
    rows[len(CELLS) + 17] = "0 one 0 0"
    assert f"line {len(CELLS) + 18} " in refusal(
        text(tmp_path / "a.ptx", "\n".join(rows)), own=True
    )


@pytest.mark.parametrize("own", [True, False])
def test_ptx_cut_short_or_absurd(tmp_path, own):
    path = text(tmp_path / "a.ptx", "\n".join(TWO_BLOCKS.split("\n")[:-33]))
    assert "400 of the 432" in refusal(path, own=own)
    assert "cannot hold" in refusal(text(path, "99999999" + TWO_BLOCKS[2:]), own=own)


def test_one_origin_cannot_place_two_scans(tmp_path):
    assert "several scans" in refusal(text(tmp_path / "a.ptx", TWO_BLOCKS), origin=tuple(UTM))


def test_e57_without_a_pose_is_never_silently_at_zero(tmp_path):
    path = e57(tmp_path / "a.E57", cartesian(ball()))
    assert "--origin" in refusal(path, own=True)
    close(read(path, origin=(1, 2, 3)).beams.ends, ball())
    both = e57(tmp_path / "b.e57", cartesian(ball()), cartesian(ball(), translation=[5, 0, 0]))
    assert read(both, own=True).warnings.count("0,0,0") == 1


def test_e57_with_a_translation_only_in_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(e57_format, "CHUNK_BEAMS", 70)
    beams = read(e57(tmp_path / "a.e57", cartesian(ball(), translation=UTM)), own=True).beams
    close(beams.ends, ball() + UTM)
    close(beams.origins, UTM)


@pytest.mark.parametrize("spherical", [True, False])
def test_gridded_e57(tmp_path, spherical):
    scan = cartesian(CELLS, cartesianInvalidState=2 * (RANGES_M == 0))
    if spherical:
        scan = {
            "sphericalRange": np.where(RANGES_M > 0, RANGES_M, 99),
            "sphericalAzimuth": np.arctan2(AIMS[:, 1], AIMS[:, 0]),
            "sphericalElevation": np.arcsin(AIMS[:, 2]),
            "sphericalInvalidState": RANGES_M == 0,
        }
    scan |= {"columnIndex": COLUMNS, "rowIndex": ROWS}
    posed = scan | {"translation": UTM, "rotation": np.roll(TURNS[0], 1)}
    assert_is_the_yard(read(e57(tmp_path / "a.e57", posed), own=True).beams, POSES[0])
    unposed = e57(tmp_path / "b.e57", scan)
    assert "--origin" in refusal(unposed, own=True)
    assert_is_the_yard(read(unposed, origin=tuple(UTM)).beams, pose_of(UTM))


def test_one_pole_seen_from_two_stations_is_one_pole(tmp_path, cli):
    pole = UTM + [4.05, 3.05, 0.05] + np.arange(20)[:, None] * [0, 0, 0.1]
    scans = [
        cartesian(
            transform(np.linalg.inv(p), pole), translation=p[:3, 3], rotation=np.roll(turn, 1)
        )
        for p, turn in zip(POSES, TURNS, strict=True)
    ]
    assert cli("ingest", tmp_path / "site", e57(tmp_path / "a.e57", *scans)).status == 0
    status = cli("status", tmp_path / "site", "--json").json
    assert (status["scans"], status["points"], status["occupied_voxels"]) == (2, 40, 20)


def test_scans_of_an_e57_find_their_rows_by_name(tmp_path):
    path = e57(tmp_path / "a.e57", cartesian(ball(), name="North"), cartesian(ball(), name="South"))
    table = text(tmp_path / "p.csv", "name,x,y,z,yaw\nsouth,1000,0,0,0\nNORTH,2000,0,0,0\n")
    close([beams.origins[0] for beams in read(path, positions=table).scans], [2000, 1000])


def test_e57_cut_short_or_damaged(tmp_path):
    data = (path := e57(tmp_path / "a.e57", cartesian(ball()))).read_bytes()
    path.write_bytes(data[:-1024])
    assert "cut short" in refusal(path)
    path.write_bytes(data[:16] + bytes(8) + data[24:])
    assert "of the 0 bytes" in refusal(path)
    path.write_bytes(data[:2000] + bytes(50) + data[2050:])
    assert "damaged" in refusal(path)
