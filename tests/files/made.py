"""Small scan files in every format, and what reading one gives."""

import struct
from dataclasses import dataclass

import laspy
import numpy as np
import pyproj
import pytest

from leafsight.core.beams import Beams, concatenate
from leafsight.core.errors import InputError
from leafsight.drivers.scans.plan import plan_scans
from leafsight.drivers.scans.read import read_beams
from leafsight.drivers.scans.source import ScanOptions
from tests.conftest import missing

UTM = np.array([500_000.0, 5_400_000.0, 300.0])


@dataclass
class Reading:
    sources: list
    scans: list[Beams]
    warnings: str

    @property
    def beams(self):
        [only] = self.scans
        return only


def read(path, site_crs=None, **options):
    """Without a pose option: points only. `own=True`: with the poses of the file."""
    posed = options.pop("own", False) or {"origin", "positions", "trajectory", "align"} & {*options}
    said = []
    sources = plan_scans(path, ScanOptions(points_only=not posed, **options), site_crs, said.append)
    scans = [concatenate(list(read_beams(source, said.append))) for source in sources]
    return Reading(sources, scans, "\n".join(said))


def refusal(path, site_crs=None, **options):
    with pytest.raises(InputError) as caught:
        read(path, site_crs, **options)
    return str(caught.value)


def close(found, wanted, within_m=0.002):
    assert np.shape(found) == np.shape(wanted)
    np.testing.assert_allclose(found, wanted, rtol=0, atol=within_m)


def ball(count=300, seed=0):
    """Points around a scanner at zero, crowding near it as real ones do."""
    rng = np.random.default_rng(seed)
    aims = rng.normal(size=(count, 3))
    aims /= np.linalg.norm(aims, axis=1, keepdims=True)
    return (aims * np.exp(rng.uniform(0.3, 3, (count, 1)))).round(3)


def lines(rows, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())


def text(path, content, encoding="utf-8"):
    path.write_bytes(content.encode(encoding))
    return path


def las(path, xyz, version="1.2", point_format=1, crs=None, keys=None, scale=0.001, **columns):
    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales, header.offsets = [scale, scale, 0.001], np.floor(np.min(xyz, axis=0))
    if crs:
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 2112, "", pyproj.CRS(crs).to_wkt().encode())
        )
    if keys:
        entries = [1, 1, 0, len(keys), *(n for k, code in keys.items() for n in (k, 0, 1, code))]
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 34735, "", np.array(entries, "<u2").tobytes())
        )
    if "Deviation" in columns:
        header.add_extra_dim(laspy.ExtraBytesParams("Colours", "3u2"))
        header.add_extra_dim(laspy.ExtraBytesParams("Deviation", "u2", scales=[0.5], offsets=[0]))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.transpose(xyz)
    for name, values in columns.items():
        cloud[name] = values
    cloud.write(path)
    return path


def patched(path, start, form, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(form, data, start, *values)
    path.write_bytes(data)
    return path


def ply(path, columns, storage="binary_little_endian", before="", count=None):
    """`columns` maps "type name" to values."""
    rows = len(next(iter(columns.values())))
    head = f"ply\nformat {storage} 1.0\n{before}element vertex {count or rows}\n"
    head += "".join(f"property {key}\n" for key in columns) + "end_header\n"
    if storage == "ascii":
        return text(path, head + lines(np.column_stack(list(columns.values()))))
    order, kinds = "<>"["big" in storage], {"double": "f8", "float": "f4", "uchar": "u1"}
    form = [(key, order + kinds[key.split()[0]]) for key in columns]
    path.write_bytes(head.encode() + np.rec.fromarrays(columns.values(), form).tobytes())
    return path


def xyz_columns(xyz):
    return {f"double {axis}": values for axis, values in zip("xyz", xyz.T, strict=True)}


def pcd(path, xyz, storage, viewpoint="0 0 0", count=None):
    """With a field of two values before the coordinates."""
    count = count or len(xyz)
    head = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS pair x y z\nSIZE 8 8 8 8\nTYPE F F F F\nCOUNT 2 1 1 1\n"
        f"WIDTH {count}\nHEIGHT 1\nVIEWPOINT {viewpoint} 1 0 0 0\nPOINTS {count}\nDATA {storage}\n"
    )
    rows = np.column_stack([np.ones((len(xyz), 2)), xyz])
    body = lines(rows).encode() if storage == "ascii" else rows.tobytes()
    if storage == "binary_compressed":
        plain = rows.T.tobytes()
        runs = [plain[first : first + 32] for first in range(0, len(plain), 32)]
        body = b"".join(bytes([len(run) - 1]) + run for run in runs)
        body = struct.pack("<II", len(body), len(plain)) + body
    path.write_bytes(head.encode() + body)
    return path


def grid(columns=36, rows=12):
    """Directions of a gridded scan from -55 degrees up, and the ranges of a round open yard."""
    column, row = np.divmod(np.arange(columns * rows), rows)
    azimuth, elevation = (
        np.radians(170 - column * 360 / columns),
        np.radians(-55 + row * 120 / rows),
    )
    level = np.cos(elevation)
    aims = np.column_stack([np.cos(azimuth) * level, np.sin(azimuth) * level, np.sin(elevation)])
    return aims, np.where(elevation < np.radians(20), 5 / level, 0), column, row


def ptx_block(points, rows, pose):
    head = (
        f"{len(points) // rows}\n{rows}\n" + lines([pose[:3, 3], *pose[:3, :3].T]) + lines(pose.T)
    )
    return head + lines(np.column_stack([points.round(5), np.full(len(points), 0.5)]))


def e57(path, *scans):
    """Each scan is its columns, and perhaps a "name", "translation" and "rotation" (w first)."""
    try:
        import pye57
    except ImportError:
        missing("pye57")
    library = pye57.libe57
    with pye57.E57(str(path), "w") as out:
        file = out.image_file
        for scan in map(dict, scans):
            node, pose = library.StructureNode(file), library.StructureNode(file)
            node.set("name", library.StringNode(file, scan.pop("name", "")))
            for part, axes in (("translation", "xyz"), ("rotation", "wxyz")):
                if part in scan:
                    values = library.StructureNode(file)
                    for axis, value in reversed(list(zip(axes, scan.pop(part), strict=True))):
                        values.set(axis, library.FloatNode(file, float(value)))
                    pose.set(part, values)
            if pose.childCount():
                node.set("pose", pose)
            _e57_points(library, out, node, scan)
    return path


def _e57_points(library, out, node, columns):
    file = out.image_file
    prototype, buffers = library.StructureNode(file), library.VectorSourceDestBuffer()
    columns = {field: np.array(values, float) for field, values in columns.items()}
    for field, values in columns.items():
        prototype.set(field, library.FloatNode(file, 0.0))
        buffers.append(library.SourceDestBuffer(file, field, values, len(values), True, True))
    points = library.CompressedVectorNode(file, prototype, library.VectorNode(file, True))
    node.set("points", points)
    out.data3d.append(node)
    writer = points.writer(buffers)
    writer.write(len(values))
    writer.close()


def cartesian(xyz, **more):
    return {f"cartesian{axis}": values for axis, values in zip("XYZ", xyz.T, strict=True)} | more
