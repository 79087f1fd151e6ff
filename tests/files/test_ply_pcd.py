import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leafsight.drivers.scans.formats.lzf import unpack
from tests.files.made import UTM, ball, close, pcd, ply, read, refusal, xyz_columns

XYZ = ball() + UTM
PLY = ["ascii", "binary_little_endian", "binary_big_endian"]
PCD = ["ascii", "binary", "binary_compressed"]


def normals(values):
    return {f"float n{axis}": column for axis, column in zip("xyz", values.T, strict=True)}


@pytest.mark.parametrize("storage", PLY)
def test_ply(tmp_path, storage):
    columns = {"uchar red": np.ones(300), **xyz_columns(XYZ)}
    path = ply(tmp_path / "a.PLY", columns, storage, before="comment x\nelement face 0\n")
    path.write_bytes(path.read_bytes() + b"3 0 1 2\n")
    close(read(path).beams.ends, XYZ)
    assert "300 of the 400" in refusal(ply(path, columns, storage, count=400))
    assert "over the limit" in refusal(ply(path, columns, storage, count=10**11))


@pytest.mark.parametrize("storage", PLY)
def test_a_ray_cloud_carries_origins_and_empty_beams(tmp_path, storage):
    origins, alpha = UTM + np.arange(300)[:, None] * [0.01, 0, 0], np.arange(300) % 3
    columns = xyz_columns(XYZ) | {"double time": np.arange(300)} | normals(origins - XYZ)
    path = ply(tmp_path / "a.ply", columns | {"uchar alpha": alpha}, storage)
    beams = read(path, own=True).beams
    close(beams.origins, origins)
    assert (beams.returned == (alpha > 0)).all()
    close(read(path).beams.ends, XYZ[alpha > 0])


def test_true_normals_are_not_rays(tmp_path):
    columns = (
        xyz_columns(XYZ) | {"double time": np.arange(300)} | normals(np.tile([0, 0, 1], (300, 1)))
    )
    assert "--origin" in refusal(ply(tmp_path / "a.ply", columns), own=True)


@pytest.mark.parametrize("storage", PCD)
def test_pcd(tmp_path, storage):
    path = pcd(tmp_path / "a.PCD", XYZ, storage)
    close(read(path).beams.ends, XYZ)
    assert "--origin" in refusal(path, own=True)
    close(read(pcd(path, XYZ, storage, "500000 5400000 300"), own=True).beams.origins, UTM)
    assert "400" in refusal(pcd(path, XYZ, storage, count=400))
    assert "over the limit" in refusal(pcd(path, XYZ, storage, count=10**11))


def slow_unpack(packed):
    out, rest = [], list(packed)
    while rest:
        control = rest.pop(0)
        if control < 32:
            out += [rest.pop(0) for _ in range(control + 1)]
            continue
        count = (control >> 5) + 2 + (rest.pop(0) if control >> 5 == 7 else 0)
        back = (control & 31) * 256 + rest.pop(0) + 1
        for _ in range(count):
            out.append(out[-back])
    return out


@given(st.lists(st.sampled_from([0, 1, 2, 3, 32, 64, 224, 255]), max_size=12))
def test_lzf_agrees_with_its_slow_twin(tail):
    packed = np.array([3, 9, 8, 7, 6, 224, 5, 2, *tail], np.uint8)
    try:
        wanted = slow_unpack(packed.tolist())
    except IndexError:
        assert not any(unpack(packed, np.empty(size, np.uint8)) for size in range(1200))
    else:
        assert unpack(packed, out := np.empty(len(wanted), np.uint8)) and out.tolist() == wanted
        assert not unpack(packed, out[:-1])
