import csv
import io

import numpy as np
import pytest

from leafsight.core.errors import InputError
from leafsight.drivers.exports.atomic import replacing
from leafsight.drivers.exports.csv import csv_bytes


def cells(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_whatever_splits_it(text, delimiter):
    table = cells(csv_bytes([{"x": 1, text: text}]), delimiter)
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in table for cell in row)


def test_ordinary_values_are_unchanged():
    rows = [{"id": 'oak, "old"', "x": np.float64(-1.5)}, {"id": "-3", "x": np.nan, "d": [1, -2]}]
    expected = [["id", "x", "d"], ['oak, "old"', "-1.5", ""], ["-3", "", "[1, -2]"]]
    assert cells(csv_bytes(rows)) == expected


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert csv_bytes([{"id": "Ärmel"}]).startswith(b"\xef\xbb\xbfid")
    assert csv_bytes([], ["id"]) == b"id\r\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "trees.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError("full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="no folder"), replacing(tmp_path / "no" / "a.csv"):
        pass
