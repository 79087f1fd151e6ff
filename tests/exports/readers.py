"""Readers that share no code with the writers."""

import csv
import re
import sqlite3
import struct
from contextlib import closing

import numpy as np
import shapely
from PIL import Image


def read_las(path):
    """Uncompressed point format 6, straight from the specification; and the WKT."""
    raw = path.read_bytes()
    start, _, kind, size = struct.unpack_from("<IIBH", raw, 96)
    scale, offset = np.reshape(struct.unpack_from("<6d", raw, 131), (2, 3))
    assert kind == 6
    fields = {"xyz": ("3<i4", 0), "class": ("u1", 16), "scan": ("<u2", 20), "tree": ("<u4", 30)}
    kinds, offsets = zip(*fields.values(), strict=True)
    form = np.dtype({"names": [*fields], "formats": kinds, "offsets": offsets, "itemsize": size})
    points = np.frombuffer(raw, form, struct.unpack_from("<Q", raw, 247)[0], start)
    wkt = re.search(rb"PROJCS\[[^\0]*", raw[:start])
    return points["xyz"] * scale + offset, points, wkt and wkt[0].decode()


def read_tiff(path):
    """One band through Pillow: its rows, the cells' x and y, and the EPSG code."""
    with Image.open(path) as image:
        values, tags = np.array(image), dict(image.tag_v2)
    cell_m, (left, top) = tags[33550][0], tags[33922][3:5]
    keys = {key: value for key, _, _, value in np.reshape(tags.get(34735, []), (-1, 4))}
    row, column = np.indices(values.shape) + 0.5
    xy = np.stack([left + column * cell_m, top - row * cell_m], axis=-1)
    return np.where(values == float(tags[42113]), np.nan, values), xy, keys.get(3072)


def read_geopackage(path, layer):
    """Through SQLite alone: the rows, each with its shape, and the EPSG code."""
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        rows = [dict(row) for row in database.execute(f'select * from "{layer}"')]
        sql = """select organization_coordsys_id from gpkg_spatial_ref_sys
            join gpkg_contents using (srs_id) where table_name = ?"""
        [(code,)] = database.execute(sql, [layer])
    for row in rows:
        envelope = (0, 32, 48, 48, 64)[row["geom"][3] >> 1 & 7]
        row["geom"] = shapely.from_wkb(row["geom"][8 + envelope :])
    return rows, code


def read_ply(path):
    head, body = path.read_bytes().split(b"end_header\n", 1)
    kinds = {"double": "<f8", "float": "<f4", "uchar": "u1"}
    found = re.findall(r"property (\w+) (\w+)", head.decode())
    rays = np.frombuffer(body, [(name, kinds[kind]) for kind, name in found])
    assert len(rays) == int(re.search(rb"element vertex (\d+)", head)[1])
    return rays, head.decode()


def read_vox(path):
    """The header, the columns, and the middle of each row's voxel."""
    first, *lines = path.read_text().splitlines()
    assert first == "VOXEL SPACE"
    header = dict(line[1:].split(":") for line in lines if line.startswith("#"))
    names, table = lines[len(header)].split(), np.loadtxt(lines[len(header) + 1 :])
    low, high, split = (
        np.array(header[key].strip("()").split(","), float)
        for key in ("min_corner", "max_corner", "split")
    )
    assert len(table) == split.prod()
    middles = low + (table[:, :3] + 0.5) * (high - low) / split
    return header, dict(zip(names, table.T, strict=True)), middles


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
