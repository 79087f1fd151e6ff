import bz2
import gzip

import numpy as np
import pytest

from leafsight.drivers.tables import text as text_files
from tests.files.made import UTM, ball, close, lines, read, refusal, text

XYZ = ball(40) + UTM
NUMBERED = np.column_stack([np.arange(40), XYZ])
WAYS = {
    "spaces": lines(XYZ),
    "tabs and more columns": lines(np.column_stack([XYZ, XYZ]), "\t"),
    "padded commas": "x,y,z\n" + lines(XYZ, " , "),
    "decimal commas": "X;Y;Z\n" + lines(XYZ, ";").replace(".", ","),
    "decimal commas between spaces": lines(XYZ).replace(".", ","),
    "a title, CRLF and empty rows": ("Plot 7\n\nx y z\n" + lines(XYZ) + "\n\n").replace(
        "\n", "\r\n"
    ),
    "old Macintosh": lines(XYZ).replace("\n", "\r"),
    "CloudCompare": "//X,Y,Z\n40\n" + lines(XYZ, ","),
    "RiSCAN": "ID X[m] Y[m] Z[m]\n" + lines(NUMBERED),
    "northing first": "Northing,Easting,Elevation\n" + lines(XYZ[:, [1, 0, 2]], ","),
    "feet in the header": "X [ft],Y [ft],Z [ft]\n" + lines(XYZ / 0.3048, ","),
    "a row of units": "x,y,z\nft,ft,ft\n" + lines(XYZ / 0.3048, ","),
    "comments": "# made today\n" + lines(XYZ[:9]) + "# a pause\n" + lines(XYZ[9:]),
    "quoted": "".join(f'"{x}","{y}","{z}"\n' for x, y, z in XYZ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("way", WAYS)
def test_however_it_was_saved(tmp_path, way, encoding):
    close(read(text(tmp_path / "a.TXT", WAYS[way], encoding)).beams.ends, XYZ)


@pytest.mark.parametrize(("ending", "pack"), [("bz2", bz2.compress), ("gz", gzip.compress)])
def test_packed(tmp_path, ending, pack):
    path = tmp_path / f"scan.dat.{ending}"
    path.write_bytes(data := pack(lines(XYZ).encode()))
    close(read(path).beams.ends, XYZ)
    path.write_bytes(data[:-20])
    assert "cut short" in refusal(path)


def test_a_long_file_streams_and_keeps_its_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "BLOCK_CHARS", 5000)
    xyz = ball(20_000)
    close(read(text(tmp_path / "a.xyz", lines(xyz))).beams.ends, xyz)
    assert "line 20001, column y: 'tree'" in refusal(
        text(tmp_path / "a.xyz", lines(xyz) + "1 tree 3")
    )


def test_columns_can_be_named(tmp_path):
    path = text(tmp_path / "a.txt", lines(np.column_stack([XYZ[:, 2] * 2, XYZ[:, ::-1]])))
    beams = read(path, columns="time,z,y,x").beams
    close(beams.ends, XYZ)
    close(beams.time_s, XYZ[:, 2] * 2)
    assert "no column for z" in refusal(path, columns="x,y")


def test_a_column_that_counts_the_points_is_skipped_aloud(tmp_path):
    found = read(text(tmp_path / "a.txt", "".join(f"{n} {lines([p])}" for n, p in enumerate(XYZ))))
    close(found.beams.ends, XYZ)
    assert "--columns" in found.warnings


def test_origins_and_returns_in_columns(tmp_path):
    rows = np.column_stack([XYZ, XYZ + 3, np.full((40, 2), [2, 5])])
    head = "x,y,z,sensor_x,sensor_y,sensor_z,Number Of Returns,Classification\n"
    beams = read(text(tmp_path / "a.csv", head + lines(rows, ",")), own=True).beams
    close(beams.origins, XYZ + 3)
    assert {*beams.pulse_returns} == {2} and {*beams.classes} == {5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("Dear crew,\nthe scans follow.\n", "no line holds 3"),
        ("1 2 3\n4 5 6\n7 8", "line 3 has no value for z"),
        ("x,y,z\n1,oops,3\n4,5,6\n", "line 2, column y"),
        ("1 2 3\n" + "4" * 70_000 + "\n", "line 2 is over the limit"),
        ("PK\x03\x04sheet", "workbook"),
    ],
)
def test_faults_are_named(tmp_path, content, cause):
    assert cause in refusal(text(tmp_path / "a.xyz", content))


def test_a_makers_own_format_says_what_to_export(tmp_path):
    assert "E57 or LAZ" in refusal(text(tmp_path / "a.RXP", "anything"))


def test_pts_with_two_blocks(tmp_path):
    content = "30\n" + lines(XYZ[:30]) + "10\n" + lines(XYZ[30:])
    close(read(text(tmp_path / "a.PTS", content)).beams.ends, XYZ)
    assert "30 of the 40" in refusal(text(tmp_path / "a.pts", "40\n" + lines(XYZ[:30])))
    assert "over the limit" in refusal(text(tmp_path / "a.pts", f"{10**14}\n" + lines(XYZ)))
