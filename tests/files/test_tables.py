import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from leafsight.core.errors import InputError
from leafsight.drivers.geo.areas import read_area, read_blocks
from leafsight.drivers.geo.places import MAX_VIEWPOINTS, read_boards, read_viewpoints
from leafsight.drivers.tables.columns import ID, X, Y
from leafsight.drivers.tables.table import parse_table
from leafsight.drivers.tables.text import read_text
from tests.conftest import missing
from tests.files.made import close, text

CLEAN = "id,x,y,z\nNord,500001.25,5400002.5,1.125\nSüd 2,500011.5,5400012.125,-2.5\n"
XYZ = [[500001.25, 5400002.5, 1.125], [500011.5, 5400012.125, -2.5]]
WAYS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "a hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "a title and empty rows": "Views, plot 7,,\n,,,\n" + CLEAN.replace("\nS", "\n\n,,,\nS"),
    "spellings": CLEAN.replace("id,x,y,z", "Point Name,Easting (m),N,Z [m]"),
    "a row of units": CLEAN.replace("z\n", "z\n,m,m,m\n"),
    "a total": CLEAN + "Total,1000012.75,10800014.625,-1.375\n",
    "thousands": CLEAN.replace("500001.25", '"500,001.25"').replace("-", "\u2212"),
    "spaces in numbers": CLEAN.replace("00001", "00 001").replace("5400", "5 400 "),
    "other columns": CLEAN.replace("\n", ",note\n"),
}
SQUARE = shapely.box(500_000, 5_400_000, 500_050, 5_400_040)
TO_DEGREES = Transformer.from_crs(32632, 4326, always_xy=True)
SQUARE_DEG = shapely.transform(SQUARE, TO_DEGREES.transform, interleaved=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("way", WAYS)
def test_viewpoints_however_they_were_saved(tmp_path, way, encoding):
    ids, xyz = read_viewpoints(text(tmp_path / "v.csv", WAYS[way], encoding), None)
    assert ids == ["Nord", "Süd 2"] and xyz.tolist() == XYZ


def test_a_code_page_is_read_aloud_and_a_stray_byte_is_not_one(tmp_path):
    said, path = [], text(tmp_path / "v.csv", CLEAN, "cp1252")
    assert read_viewpoints(path, None, said.append).ids[1] == "Süd 2"
    assert "Windows-1252" in said[0]
    path.write_bytes("Süd Höhe ".encode() + b"\xe9 ")
    assert read_text(path, warn=said.append).startswith("Süd Höhe")
    assert "could not be read" in said[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,x\n1,2\n", "no column for y"),
        ("id,x,y\n", "no rows"),
        ("id,x,y\n1,2,\n", "line 2, column y"),
        ("id,x,y\n1,2,#DIV/0!\n", "not a number"),
        ("id,x,y\n1,2,5,3,5\n", "decimal commas"),
        ('id,x,y\n1,"1,234",2\n', "decimal mark or a thousands mark"),
        ("id,x,X,y\n1,2,3,4\n", "both mean x"),
        ("id,lat,lon\n1,48,9\n", "no CRS"),
        ("x,y\n" + "1,2\n" * 2 * MAX_VIEWPOINTS, "limit of 100,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_viewpoints(text(tmp_path / "v.csv", content), None)


@given(st.text('xyid,;\t\n" .-1e#[]m\0é', max_size=60))
def test_any_text_gives_numbers_or_a_message(tail):
    try:
        table = parse_table(f"id,x,y\n{tail}".encode(), "t.csv", [ID, X, Y])
        values = table.stack("x", "y")
    except InputError as error:
        assert error.subject == "t.csv"
    else:
        assert np.isfinite(values).all() and len(values) == len(table.ids())


def test_viewpoints_in_degrees_and_without_heights(tmp_path):
    longitude, latitude = TO_DEGREES.transform(*XYZ[0][:2])
    point = {"type": "Point", "coordinates": [longitude, latitude]}
    for name, content in {
        "a.csv": f"name,Latitude,Longitude\nv,{latitude},{longitude}\n",
        "b.csv": f"X,Y,id\n{longitude},{latitude},v\n",
        "c.geojson": json.dumps(
            {"type": "Feature", "properties": {"name": "v"}, "geometry": point}
        ),
    }.items():
        ids, xyz = read_viewpoints(text(tmp_path / name, content), "EPSG:32632")
        assert ids == ["v"]
        close(xyz, [[*XYZ[0][:2], np.nan]])


def test_boards(tmp_path):
    content = "Board;Target X;Target Y;Target Z;Eye E;Eye N;Eye Z [ft]\nb;1;2;3,5;4;5;10\n"
    ids, eyes, targets = read_boards(text(tmp_path / "b.csv", content), None)
    assert (ids, eyes.tolist(), targets.tolist()) == (["b"], [[4, 5, 3.048]], [[1, 2, 3.5]])


@pytest.mark.parametrize(
    "content",
    [
        "id,min_x,min_y,max_x,max_y\nA,500000,5400000,500050,5400040\n",
        "Block;xmin;xmax;ymin;ymax\nA;500000,0;500050;5400000;5400040\n",
        f'id,WKT\nA,"{SQUARE.wkt}"\n',
        "id,lon,lat\n" + "".join(f"A,{x},{y}\n" for x, y in SQUARE_DEG.exterior.coords),
        json.dumps({"type": "Feature", "id": "A", "geometry": SQUARE_DEG.__geo_interface__}),
    ],
)
def test_blocks_as_text(tmp_path, content):
    [(name, outline)] = read_blocks(text(tmp_path / "b.txt", content, "utf-16"), "EPSG:32632")
    assert name == "A" and outline.symmetric_difference(SQUARE).area < 0.01


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.shp.zip"])
def test_blocks_from_a_gis(tmp_path, name):
    try:
        from pyogrio.raw import write
    except ImportError:
        missing("pyogrio")
    shapes, ids = shapely.to_wkb([SQUARE_DEG]), [np.array(["A"], object)]
    write(tmp_path / name, shapes, ids, ["name"], geometry_type="Polygon", crs="EPSG:4326")
    assert read_blocks(tmp_path / name, "EPSG:32632")[0][0] == "A"
    assert read_area(tmp_path / name, "EPSG:32632").symmetric_difference(SQUARE).area < 0.01


def test_an_outline_that_crosses_itself(tmp_path):
    with pytest.raises(InputError, match="in order"):
        read_area(text(tmp_path / "a.csv", "x,y\n0,0\n9,9\n9,0\n0,9\n"), None)
