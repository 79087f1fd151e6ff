import json
import shutil

import laspy
import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from leafsight.core.grid.coarse import add_by_cell
from leafsight.device.exports import catalogue
from leafsight.device.site.site import Site
from leafsight.drivers.simulated.woodland import CRS
from tests.box.serving import Served, until
from tests.clouds import write_las
from tests.exports import readers
from tests.exports.conftest import NOTE

EPSG = int(CRS.split(":")[1])


@pytest.fixture
def export(cli, plot, tmp_path):
    def run(name, *options, site=plot):
        assert cli("export", site, tmp_path / name, *options, "--json").json["files"]
        return tmp_path / name

    return run


@pytest.fixture
def trees(cli, plot):
    found = cli("trees", plot, "--json").json["trees"]
    assert len(found) >= 3
    return found


def test_points_come_back_with_classes_trees_and_crs(export, plot, wood, trees):
    xyz, points, wkt = readers.read_las(export("cloud.las"))
    originals = [laspy.read(plot.parent / f"s{n}.laz").xyz for n in range(2)]
    assert np.abs(xyz - np.vstack(originals)).max() < 0.0011
    assert np.bincount(points["scan"]).tolist() == [0, *map(len, originals)]
    assert pyproj.CRS(wkt).to_epsg() == EPSG
    height_m = xyz[:, 2] - wood.ground_z(xyz[:, :2])
    assert (points["class"][height_m < 0.02] == 2).mean() > 0.95
    assert (points["class"][height_m > 1] == 5).mean() > 0.97
    assert not points["tree"][points["class"] == 2].any()
    for tree in (tree for tree in trees if tree["in_area"]):
        stem = np.hypot(*(xyz[:, :2] - [tree["x"], tree["y"]]).T) < 0.5
        assert (
            np.bincount(points["tree"][stem & (np.abs(height_m - 2.5) < 1)]).argmax() == tree["id"]
        )
    packed = laspy.read(export("cloud.laz"))
    assert packed.header.are_points_compressed
    assert np.array_equal(packed.tree_id, points["tree"])


def test_one_point_a_voxel(export, plot):
    with Site.open(plot) as site:
        assert len(readers.read_las(export("voxels.las"))[0]) == len(site.map.returns())


@pytest.mark.parametrize("options", [(), ("--cell", 2)])
def test_terrain_and_canopy_lie_the_right_way_up(export, wood, options):
    ground, xy, code = readers.read_tiff(export("terrain.tif", *options))
    near = np.hypot(*np.moveaxis(xy - wood.centre[:2], -1, 0)) < 8
    assert code == EPSG
    assert np.abs(ground[near] - wood.ground_z(xy[near])).mean() < 0.08
    heights, xy, _ = readers.read_tiff(export("any.tif", "--layer", "canopy", *options))
    cloud = readers.read_las(export("voxels.las"))[0]
    top = cloud[(cloud[:, 2] - wood.ground_z(cloud[:, :2])).argmax()]
    nearest = np.abs(xy - top[:2]).max(axis=-1).argmin()
    assert heights.flat[nearest] == pytest.approx(top[2] - wood.ground_z(top[None, :2])[0], abs=0.5)


@pytest.mark.parametrize("layer", ["coverage", "visibility", "gsr"])
def test_shares_come_with_their_unmapped_share(export, wood, layer):
    options = ("--height", "0,2") if layer == "coverage" else ("--cell", 3)
    with rasterio.open(export(f"plot {layer}.tif", *options)) as image:
        values = image.read(masked=True)
        assert image.crs.to_epsg() == EPSG
        assert "unmapped_pct" in image.descriptions
        assert shapely.box(*image.bounds).contains(shapely.Point(wood.centre).buffer(7))
    assert 0 <= values.min() < values[0].max() <= 100
    assert values.mask.any()


def test_green_volume_and_biomass_add_up_to_their_commands(export, cli, plot, wood):
    heights, xy, _ = readers.read_tiff(export("green_volume.tif"))
    [block] = cli("green-volume", plot, "--json").json["blocks"]
    inside = np.hypot(*np.moveaxis(xy - wood.centre[:2], -1, 0)) < 8
    assert np.nanmean(heights[inside]) == pytest.approx(block["green_volume_m3_per_m2"], rel=0.05)
    cells = cli("biomass", plot, "--json").json["cells"]
    total = readers.read_tiff(export("biomass.tif"))[0].sum()
    assert total == pytest.approx(sum(cell["agb_mg_per_ha"] for cell in cells), rel=1e-4)


def test_geopackage_through_plain_sqlite(export, trees):
    path = export("a!b.gpkg")
    rows, code = readers.read_geopackage(path, "trees")
    assert code == EPSG
    assert [(row["id"], row["dbh_m"], *row["geom"].coords[0]) for row in rows] == [
        (tree["id"], tree["dbh_m"], tree["x"], tree["y"], tree["z"]) for tree in trees
    ]
    for crown in readers.read_geopackage(path, "crowns")[0]:
        assert crown["geom"].area == pytest.approx(crown["crown_area_m2"], rel=0.1)
    assert [row["name"] for row in readers.read_geopackage(path, "stations")[0]] == [
        "s0.laz",
        "s1.laz",
    ]
    assert readers.read_geopackage(path, "views")[0][0]["gsr_pct"] > 0
    assert readers.read_geopackage(path, "notes")[0][0]["text"] == NOTE
    assert readers.read_geopackage(path, "tracks")[0] == []


def test_geojson_is_in_degrees_to_the_millimetre(export, trees):
    import pyogrio.raw

    meta, _, shapes, _ = pyogrio.raw.read(export("trees.geojson"))
    assert meta["crs"] in ("EPSG:4326", "EPSG:4979")
    back = pyproj.Transformer.from_crs(4326, EPSG, always_xy=True)
    xy = np.transpose(back.transform(*shapely.get_coordinates(shapely.from_wkb(shapes)).T))
    assert np.abs(xy - [[tree["x"], tree["y"]] for tree in trees]).max() < 0.001
    features = json.loads(export("site.geojson").read_text())["features"]
    assert {f["properties"]["layer"] for f in features} == {*catalogue.FEATURES} - {"all", "tracks"}
    rings = [
        f["geometry"]["coordinates"][0] for f in features if f["properties"]["layer"] == "crowns"
    ]
    assert all(shapely.LinearRing(ring).is_ccw for ring in rings)


def test_a_drive_exports_its_track(cli, export, tmp_path):
    time_s = np.linspace(0, 10, 3000)
    xyz = np.column_stack([time_s * 2, 3 * np.sin(time_s * 90), 0 * time_s])
    (tmp_path / "path.csv").write_text(
        "time,x,y,z\n" + "".join(f"{t / 10},{t / 5},0,2\n" for t in range(-1, 102))
    )
    scan, site = write_las(tmp_path / "drive.las", xyz, gps_time=time_s), tmp_path / "drive"
    assert cli("ingest", site, scan, "--trajectory", tmp_path / "path.csv").status == 0
    [track], _ = readers.read_geopackage(export("tracks.gpkg", site=site), "tracks")
    assert track["geom"].length == pytest.approx(20, abs=0.1)
    for row in readers.read_csv(export("tracks.csv", site=site)):
        assert float(row["x"]) == pytest.approx(2 * float(row["time_s"]), abs=0.01)
    outcome = cli("export", site, tmp_path / "tracks.geojson")
    assert "has no CRS" in outcome.err


def test_tables(export, trees):
    rows = readers.read_csv(export("out.csv"))
    assert [float(row["height_m"]) for row in rows] == [tree["height_m"] for tree in trees]
    assert readers.read_csv(export("notes.csv"))[0]["text"] == "'" + NOTE
    columns = {"gsr": "gsr_pct", "views": "gsr_pct", "biomass": "agb_kg", "gaps": "volume_m3"}
    columns |= {"stations": "x", "coverage": "high_m", "green-volume": "cover_pct"}
    for layer, column in columns.items():
        assert float(readers.read_csv(export(f"{layer}.csv"))[0][column]) > 0


def test_a_ray_cloud_makes_the_same_map_again(export, cli, plot, tmp_path):
    rays, head = readers.read_ply(path := export("rays.ply"))
    assert f"comment crs {CRS}" in head
    origins = np.column_stack([rays[axis] + rays[f"n{axis}"] for axis in "xyz"])
    with Site.open(plot) as site:
        status, stations = site.status(), np.array([scan.origin for scan in site.scans()])
    assert np.linalg.norm(origins[:, None] - stations, axis=-1).min(axis=1).max() < 1e-4
    assert np.count_nonzero(rays["alpha"]) == status["points"] < len(rays)
    cli("new", tmp_path / "again", "--voxel", 0.2, "--max-range", 22)
    assert cli("ingest", tmp_path / "again", path).status == 0
    again = cli("status", tmp_path / "again", "--json").json
    seen = [it["occupied_voxels"] + it["free_voxels"] for it in (status, again)]
    assert seen[1] == pytest.approx(seen[0], rel=0.001)


def test_vox_holds_the_beams_length_and_their_returns(export, wood):
    header, columns, middles = readers.read_vox(export("plot.vox", "--cell", 1))
    assert pyproj.CRS(header["crs"]).to_epsg() == EPSG
    height_m = middles[:, 2] - wood.ground_z(middles[:, :2])
    assert np.median(np.abs(columns["ground_distance"] - height_m)) < 0.1
    rays = readers.read_ply(export("rays.ply"))[0]
    ends, back = (np.column_stack([rays[f"{n}{axis}"] for axis in "xyz"]) for n in ("", "n"))
    low, high = middles.min(axis=0) - 0.5, middles.max(axis=0) + 0.5
    echoes = ((ends >= low) & (ends < high)).all(axis=1) & (rays["alpha"] > 0)
    assert columns["nbEchos"].sum() == pytest.approx(echoes.sum(), rel=0.01)
    along = ends + back * np.random.default_rng(0).random((len(ends), 1))
    length_m = np.linalg.norm(back, axis=1) @ ((along >= low) & (along < high)).all(axis=1)
    assert columns["lgTotal"].sum() == pytest.approx(length_m, rel=0.05)
    assert (np.isnan(columns["PadBVTotal"]) == (columns["lgTotal"] == 0)).all()
    assert np.nanmax(columns["PadBVTotal"][height_m > 3]) > 0.5


def test_sums_by_cell_are_the_plain_ones():
    values, first = np.random.default_rng(0).random((8, 8, 8)), np.array([-2, 1, 4])
    sums, expected = np.zeros((2, 3, 3, 3))
    add_by_cell(values, first, 3, sums)
    for voxel in np.ndindex(values.shape):
        if ((cell := (first + voxel) // 3) >= 0).all() and (cell < 3).all():
            expected[tuple(cell)] += values[voxel]
    assert np.allclose(sums, expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.docx"], "names no format"),
        (["none/a.csv"], "no folder"),
        (["a.tif", "--layer", "moss"], "Choose from terrain"),
        (["a.laz", "--cell", 1], "--cell does not apply"),
        (["a.tif", "--cell", "nan"], "out of range"),
        (["a.vox", "--cell", 0.3], "no whole number"),
        (["boards.csv"], "Run leafsight boards first"),
    ],
)
def test_refusals_write_nothing(cli, plot, tmp_path, arguments, message):
    outcome = cli("export", plot, tmp_path / arguments[0], *arguments[1:])
    assert (outcome.status, list(tmp_path.iterdir())) == (1, [])
    assert message in outcome.err


def test_a_missing_extra_and_a_lost_original_are_named(cli, plot, tmp_path, monkeypatch):
    site = shutil.copytree(plot, tmp_path / "site")
    next((site / "scans").glob("*.laz")).unlink()
    (out := tmp_path / "kept.ply").write_text("as before")
    assert (cli("export", site, out).status, out.read_text()) == (1, "as before")
    monkeypatch.setattr(catalogue, "find_spec", lambda _name: None)
    assert "[office]" in cli("export", site, tmp_path / "a.tif").err


def test_the_page_downloads_what_the_command_writes(export, plot, tmp_path):
    shutil.copytree(plot, tmp_path / "data" / "Süd 1")
    with Served(tmp_path / "data") as served:
        listed = served.http.get("/api/sites/Süd 1/exports").json()["exports"]
        entries = {entry["name"]: entry for entry in listed}
        assert {name.split(".")[1] for name in entries} >= {
            "laz",
            "tif",
            "gpkg",
            "ply",
            "vox",
            "bt",
        }
        for name in ("map.bt", "stations.csv"):
            response = served.http.get(entries[name]["url"])
            assert response.content == export(name).read_bytes()
            assert response.headers["content-disposition"].startswith("attachment")
        assert not entries["boards.csv"]["available"]
        assert served.http.get(entries["boards.csv"]["url"]).status_code == 422
        assert served.http.get("/api/sites/Süd 1/exports/site.db").status_code == 404
        until(lambda: not list(served.data.rglob("map.bt")), "the download to be deleted")
