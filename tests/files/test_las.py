import subprocess
import sys

import laspy
import numpy as np
import pytest

from leafsight.drivers.scans.formats.las import points
from tests.files.made import UTM, ball, close, las, patched, read, refusal

FORMATS = [("1.1", 0), ("1.1", 1), ("1.2", 2), ("1.2", 3), ("1.3", 4), ("1.3", 5)]
FORMATS += [("1.4", number) for number in (1, 6, 7, 8, 9, 10)]
COUNT_AT, RECORDS_AT, MAX_X_AT = 107, 100, 179


@pytest.mark.parametrize("ending", ["las", "LAZ"])
@pytest.mark.parametrize(("version", "point_format"), FORMATS)
def test_every_point_format_reads_as_laspy_reads_it(
    tmp_path, monkeypatch, version, point_format, ending
):
    monkeypatch.setattr(points, "CHUNK_BEAMS", 128)
    rng, newer = np.random.default_rng(1), point_format >= 6
    columns = {
        "number_of_returns": rng.integers(0, 16 if newer else 8, 300),
        "return_number": rng.integers(0, 16 if newer else 8, 300),
        "classification": rng.integers(0, 256 if newer else 32, 300),
        "synthetic": rng.integers(0, 2, 300),
        "Deviation": rng.integers(0, 99, 300) / 2,
    }
    if timed := point_format not in (0, 2):
        columns["gps_time"] = rng.uniform(0, 1e5, 300)
    path = las(tmp_path / f"a.{ending}", ball() + UTM, version, point_format, **columns)
    beams, theirs = read(path).beams, laspy.read(path)
    assert (beams.ends == theirs.xyz).all()
    assert (beams.pulse_returns == columns["number_of_returns"]).all()
    assert (beams.return_number == columns["return_number"]).all()
    assert (beams.classes == columns["classification"]).all()
    assert (beams.deviation == columns["Deviation"]).all()
    assert (beams.time_s == columns["gps_time"]).all() if timed else beams.time_s is None


def test_chunks_that_straddle_those_of_a_laz(tmp_path, monkeypatch):
    monkeypatch.setattr(points, "CHUNK_BEAMS", 40_001)
    xyz = ball(120_000)
    close(read(las(tmp_path / "a.laz", xyz, "1.4", 6)).beams.ends, xyz)


@pytest.mark.parametrize("spare_bytes", [0, 11])
def test_a_las_cut_short_is_refused_with_both_counts(tmp_path, cli, spare_bytes):
    path = las(tmp_path / "a.las", ball(1000))
    path.write_bytes(path.read_bytes()[: -100 * 28 + spare_bytes])
    outcome = cli("ingest", tmp_path / "site", path, "--origin", "0,0,0")
    assert outcome.status == 1
    assert "cut short" in outcome.err and "900 of the 1,000" in outcome.err
    assert not (tmp_path / "site").exists()


@pytest.mark.parametrize("kept", [0.01, 0.5, 0.9995])
def test_a_laz_cut_short_is_refused(tmp_path, kept):
    data = (path := las(tmp_path / "a.laz", ball(1000))).read_bytes()
    path.write_bytes(data[: int(len(data) * kept)])
    assert "cut short" in refusal(path)


def test_points_outside_the_bounds_are_counted_and_kept(tmp_path):
    xyz = ball()
    found = read(patched(las(tmp_path / "a.las", xyz), MAX_X_AT, "<d", 5.0))
    assert f"{(xyz[:, 0] > 5.001).sum()} points lie outside" in found.warnings
    assert len(found.beams) == len(xyz)
    assert not read(las(tmp_path / "b.las", xyz)).warnings


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("place", [COUNT_AT, RECORDS_AT])
def test_absurd_counts_are_refused(tmp_path, name, place):
    assert "4,000,000,000" in refusal(
        patched(las(tmp_path / name, ball()), place, "<I", 4_000_000_000)
    )


def test_a_layer_that_claims_gigabytes_is_not_allocated(tmp_path):
    path = las(tmp_path / "a.laz", ball(), "1.4", 6)
    first_layer_at = laspy.open(path).header.offset_to_point_data + 8 + 30 + 4
    assert "claims more than it holds" in refusal(patched(path, first_layer_at, "<I", 3 << 30))


def test_a_header_that_is_not_filled_in_yet(tmp_path):
    assert "counts no points" in refusal(
        patched(las(tmp_path / "a.las", ball()), COUNT_AT, "<I", 0)
    )


def test_the_first_bytes_outrank_the_ending(tmp_path):
    assert len(read(las(tmp_path / "a.laz", ball()).rename(tmp_path / "a.txt")).beams) == 300


def test_a_plain_laz_needs_no_heavy_library(tmp_path):
    script = (
        "import sys, pathlib; from leafsight.drivers.scans import plan, read, source;"
        "options = source.ScanOptions(origin=(0, 0, 0));"
        "[scan] = plan.plan_scans(pathlib.Path(sys.argv[1]), options, 'EPSG:25832', print);"
        "print(len(next(read.read_beams(scan))), *sys.modules)"
    )
    command = [sys.executable, "-c", script, las(tmp_path / "a.laz", ball())]
    count, *loaded = subprocess.check_output(command, text=True).split()
    assert count == "300"
    assert not {"laspy", "pyproj", "scipy", "shapely", "numba"} & set(loaded)
