"""Whatever the bytes or the recipe, reading gives beams or one clear message."""

import contextlib
import copy
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leafsight.core.beams import concatenate
from leafsight.core.errors import InputError
from leafsight.drivers.scans.read import read_beams
from tests.files import made
from tests.files.made import UTM, ball, lines, read, text

XYZ = ball(30)
TIMES_S = np.linspace(1, 8, 30)
TRACK = [[t, 500_000 + t, 5_400_000, 300, 0, 0, 0, 1] for t in range(10)]
SBET = np.array([[t, 0.85, 0.157, 300, *[0] * 13] for t in range(1, 10)], float)
AIMS, RANGES_M, _, _ = made.grid(6, 5)
WRITERS = {
    "a.csv": lambda path: text(path, "x,y,z,time\n" + lines(np.c_[XYZ, TIMES_S], ",")),
    "a.xyz": lambda path: text(path, lines(XYZ)),
    "a.pts": lambda path: text(path, "30\n" + lines(XYZ)),
    "a.ptx": lambda path: text(path, made.ptx_block(AIMS * RANGES_M[:, None], 5, np.eye(4)) * 2),
    "a.las": lambda path: made.las(path, XYZ, keys={3076: 9002}, Deviation=np.ones(30)),
    "a.laz": lambda path: made.las(path, XYZ),
    "a.ply": lambda path: made.ply(path, made.xyz_columns(XYZ)),
    "text.ply": lambda path: made.ply(path, made.xyz_columns(XYZ), "ascii"),
    "a.pcd": lambda path: made.pcd(path, XYZ, "binary_compressed"),
    "text.pcd": lambda path: made.pcd(path, XYZ, "ascii"),
    "track.tum": lambda path: text(path, lines(TRACK)),
    "track.csv": lambda path: text(path, "time,x,y,z,roll,pitch,yaw,q\n" + lines(TRACK, ",")),
    "track.out": lambda path: SBET.tofile(path) or path,
    "positions.csv": lambda path: text(path, "file,x,y,z,roll,pitch,yaw\nown,1000,2,3,4,5,6\n"),
    "positions.dat": lambda path: text(path, lines(np.eye(4))),
}
WORDS = [
    b"",
    b"\n",
    b" ",
    b",",
    b'"',
    b"-",
    b"\0",
    b"\xff" * 4,
    b"nan",
    b"1e999",
    b"1e300",
    b"9" * 30,
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 4, 9999]),
        st.sampled_from(WORDS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return made.las(tmp_path_factory.mktemp("fuzz") / "own.las", XYZ, gps_time=TIMES_S)


def read_with(own, path):
    if path.stem in ("track", "positions"):
        return read(own, **{"trajectory" if path.stem == "track" else "positions": path})
    return read(path, own=path.suffix == ".ptx")


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files(own, name):
    path = WRITERS[name](own.with_name(name))
    sound = path.read_bytes()
    assert len(read_with(own, path).scans[0]) == 30

    @settings(max_examples=60)
    @given(EDITS)
    def edited(edits):
        data = sound
        for place, count, word in edits:
            place %= len(data) + 1
            data = data[:place] + word + data[place + count :]
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            found = read_with(own, path)
            json.dumps([source.recipe for source in found.sources], allow_nan=False)
            for source, beams in zip(found.sources, found.scans, strict=True):
                assert beams.ends.shape == (len(beams), 3)
                assert path.suffix == ".ptx" or len(beams) >= (source.point_count or 0)

    edited()


@pytest.fixture(scope="module")
def sources(own):
    track = WRITERS["track.tum"](own.with_name("path.tum"))
    cloud = text(own.with_name("b.csv"), "x,y,z\n" + lines(XYZ + UTM, ","))
    return [
        read(own, trajectory=track).sources[0],
        read(cloud, "EPSG:32633", crs="EPSG:32632", origin=tuple(UTM)).sources[0],
        read(own, origin=tuple(UTM), frame="scanner").sources[0],
        read(WRITERS["a.ptx"](own.with_name("b.ptx")), own=True).sources[1],
    ]


def test_a_stored_recipe_reads_the_same_under_other_names(tmp_path, sources):
    for source in sources:
        sidecars = {role: shutil.copy(p, tmp_path / "1") for role, p in source.sidecars.items()}
        path, recipe = (
            shutil.copy(source.path, tmp_path / "2"),
            json.loads(json.dumps(source.recipe)),
        )
        stored = replace(source, path=path, recipe=recipe, sidecars=sidecars)
        first, second = (concatenate(list(read_beams(each))) for each in (source, stored))
        assert (first.ends == second.ends).all() and (first.origins == second.origins).all()


def places(value, route=()):
    yield route
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value[:2])
        if isinstance(value, list)
        else ()
    )
    for key, inner in items:
        yield from places(inner, (*route, key))


@pytest.mark.parametrize("junk", [None, "os.path", -1, 10**30, 0.5, [], {}, [[1]], {"x": 1}, True])
def test_damaged_recipes(sources, junk):
    refused = 0
    for source in sources:
        for *route, last in filter(None, places(source.recipe)):
            inner = recipe = copy.deepcopy(source.recipe)
            for key in route:
                inner = inner[key]
            inner[last] = junk
            try:
                list(read_beams(replace(source, recipe=recipe)))
            except InputError:
                refused += 1
    assert refused > 20


def test_a_step_from_a_newer_version_is_not_skipped(sources):
    for change in ({"version": 2}, {"shear": 1}):
        with pytest.raises(InputError, match="newer version"):
            read_beams(replace(sources[0], recipe=sources[0].recipe | change))
