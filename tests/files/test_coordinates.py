import numpy as np
import pytest
from pyproj import Transformer

from leafsight.core.errors import InputError
from leafsight.drivers.geo.crs import check_site_crs
from tests.files.made import UTM, ball, close, las, lines, read, refusal, text

XYZ = ball() + UTM
FOOT_M, US_FOOT_M = 0.3048, 1200 / 3937
OREGON = ball() + [194_000, 258_800, 130]
PROJECTED, PLAN_UNIT, HEIGHT_UNIT = 3072, 3076, 4099


def converted(xyz, source, target):
    x, y = Transformer.from_crs(source, target, always_xy=True).transform(*xyz.T[:2])
    return np.column_stack([x, y, xyz[:, 2]])


def test_feet_become_metres_in_the_same_projection(tmp_path):
    path = las(tmp_path / "a.las", OREGON / FOOT_M, crs="EPSG:2992")
    found = read(path)
    close(found.beams.ends, OREGON)
    assert check_site_crs(found.sources[0].crs)
    close(read(path, "EPSG:2991").beams.ends, OREGON)


def test_heights_in_feet_under_a_plan_in_metres(tmp_path):
    stored = OREGON / [1, 1, US_FOOT_M]
    close(read(las(tmp_path / "a.las", stored, crs="EPSG:2991+6360")).beams.ends, OREGON)
    keys = {PROJECTED: 2991, HEIGHT_UNIT: 9003}
    close(read(las(tmp_path / "b.las", stored, keys=keys)).beams.ends, OREGON)
    close(read(las(tmp_path / "c.las", stored), units="m,us-ft").beams.ends, OREGON)


def test_an_origin_may_be_in_the_files_units_or_the_sites(tmp_path):
    path, station = las(tmp_path / "a.las", OREGON / FOOT_M, crs="EPSG:2992"), OREGON.mean(axis=0)
    for origin in (station, station / FOOT_M):
        close(read(path, origin=tuple(origin)).beams.origins, station)


def test_a_conflict_that_the_region_settles_is_named(tmp_path):
    found = read(las(tmp_path / "a.las", OREGON / FOOT_M, keys={PROJECTED: 2991, PLAN_UNIT: 9002}))
    close(found.beams.ends, OREGON)
    assert "unit key says ft" in found.warnings


def test_a_conflict_that_nothing_settles_needs_the_option(tmp_path):
    path = las(tmp_path / "a.las", XYZ, keys={PROJECTED: 32632, PLAN_UNIT: 9002})
    assert "--units m or --units ft" in refusal(path)
    close(read(path, units="m").beams.ends, XYZ)


def test_feet_under_a_claim_of_metres(tmp_path):
    path = las(tmp_path / "a.las", OREGON / FOOT_M, crs="EPSG:2991")
    assert "only if they are in feet" in refusal(path)
    close(read(path, units="ft").beams.ends, OREGON)


def test_degrees_go_to_the_sites_crs_or_the_local_zone(tmp_path):
    degrees = converted(XYZ, 32632, 4326)
    path = las(tmp_path / "a.las", degrees, crs="EPSG:4326", scale=1e-9)
    assert read(path).sources[0].crs == "EPSG:32632"
    close(read(path).beams.ends, XYZ)
    close(read(path, "EPSG:32633").beams.ends, converted(XYZ, 32632, 32633))
    named = text(tmp_path / "a.csv", "lat,lon,alt\n" + lines(degrees[:, [1, 0, 2]], ","))
    close(read(named).beams.ends, XYZ)


def test_degrees_without_a_crs_are_not_taken_for_metres(tmp_path):
    path = text(tmp_path / "a.xyz", lines(converted(XYZ, 32632, 4326)))
    assert "--crs EPSG:4326" in refusal(path)
    close(read(path, crs="EPSG:4326").beams.ends, XYZ)


def test_another_crs_is_reprojected_or_refused_naming_both(tmp_path):
    path = las(tmp_path / "a.las", XYZ, crs="EPSG:25832")
    found = read(path, "EPSG:25833", origin=tuple(UTM))
    close(found.beams.ends, converted(XYZ, 25832, 25833))
    close(found.beams.origins, converted(UTM[None], 25832, 25833)[0])
    message = refusal(path, "EPSG:32755")
    assert "EPSG:25832" in message and "EPSG:32755" in message
    close(read(path, "EPSG:32755", crs="none").beams.ends, XYZ)


def test_the_second_file_of_one_ingest_follows_the_first(tmp_path, cli):
    first = las(tmp_path / "a.las", XYZ, crs="EPSG:25832")
    second = las(tmp_path / "b.las", converted(XYZ, 25832, 25833), crs="EPSG:25833")
    assert "reprojected" in cli("ingest", tmp_path / "site", first, second, "--points-only").err
    assert cli("status", tmp_path / "site", "--json").json["occupied_voxels"] < 320


def test_another_height_datum_is_named(tmp_path):
    found = read(las(tmp_path / "a.las", XYZ, crs="EPSG:25832+7837"), "EPSG:25832+5783")
    assert "DHHN2016" in found.warnings and "DHHN92" in found.warnings


def test_bad_overrides(tmp_path):
    path = las(tmp_path / "a.las", XYZ)
    assert "'furlong' is not known" in refusal(path, units="furlong")
    assert "not a known coordinate system" in refusal(path, crs="EPSG:1")


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2992", "+proj=utm +zone=32 +nadgrids=a.gsb"])
def test_a_site_needs_a_plain_projection_in_metres(crs):
    with pytest.raises(InputError):
        check_site_crs(crs)
