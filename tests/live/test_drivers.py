import csv
import json
from contextlib import suppress

import numpy as np
import pytest
import velodyne_decoder as library
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from leafsight.core.errors import InputError
from leafsight.drivers.scanners import ouster, velodyne
from tests.live.packets import lidar_only, ouster_capture, read, velodyne_packets, write

RETURNS = {
    "velodyne/hdl32_example": 252_057,
    "velodyne/vlp-16-test-90deg-1-50-frames": 700_400,
    "velodyne/sample_velodyne_vlp16_gps": 73_486,
    "ouster/OS-0-32-U1_v2.2.0_1024x10": 21_631 + 172,
    "ouster/OS-1-32-G_v2.1.1_1024x10": 27_310,
    "ouster/OS-2-128-U1_v2.3.0_1024x10": 119_682,
}


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("model", velodyne.MODELS, ids=lambda model: model.name)
def test_velodyne_points_match_the_librarys(tmp_path, model, dual):
    datagrams = velodyne_packets(model, dual)
    beams, _, said = read(write(tmp_path / "a.pcap", datagrams))
    decoder = library.ScanDecoder(library.Config(model=library.Model[model.calibration]))
    packets = library.PacketVector([library.VelodynePacket(d.time_s, d.payload) for d in datagrams])
    expected = decoder.decode(packets)[1][:, :3]
    assert len(beams.returns()) == len(expected)
    assert KDTree(expected).query(beams.returns().ends)[0].max() < 0.02
    assert set(beams.returns().pulse_returns) == ({1, 2} if dual else {1})
    assert (~beams.returned).any() and not said
    assert np.ptp(beams.time_s) == pytest.approx(360 / (1 + dual) * model.block_s, rel=0.01)


def test_a_wrong_product_byte_does_not_bend_a_vlp16(tmp_path):
    datagrams = velodyne_packets(velodyne.VLP16, False, product=0x21)
    ends = read(write(tmp_path / "a.pcap", datagrams))[0].returns().ends
    assert np.degrees(np.arcsin(ends[:, 2] / np.linalg.norm(ends, axis=1))).min() > -15.1


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("profile", ouster.PROFILES)
def test_each_ouster_profile(tmp_path, profile, nested):
    datagrams, metadata = ouster_capture(profile)
    if nested:
        metadata = {"lidar_data_format": metadata.pop("data_format"), "beam_intrinsics": metadata}
    (tmp_path / "a.json").write_text(json.dumps(metadata))
    beams, _, _ = read(write(tmp_path / "a.pcap", datagrams))
    assert (len(beams.returns()), (~beams.returned).sum()) == (511 * 15, 511)
    assert np.linalg.norm(beams.returns().ends, axis=1) == pytest.approx(8, abs=0.002)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no metadata"),
        ("{", "not valid JSON"),
        ("[1]", "not an Ouster's"),
        ('{"lidar_mode": "512x10"}', "beam_altitude_angles"),
        ('{"udp_profile_lidar": "FUSA"}', "'FUSA' is not one of"),
        (json.dumps(ouster_capture("RNG15_RFL8_NIR8")[1]), "another scanner"),
    ],
)
def test_an_ouster_needs_its_own_metadata(cli, tmp_path, text, cause):
    path = write(tmp_path / "a.pcap", ouster_capture("LEGACY")[0])
    if text:
        (tmp_path / "a.json").write_text(text)
    outcome = cli("ingest", tmp_path / "site", path, "--origin", "0,0,0")
    assert outcome.status == 1 and cause in outcome.err


def test_mounting_lever_arm_and_mask(tmp_path, datagrams):
    path = write(tmp_path / "a.pcap", lidar_only(datagrams)[:70])
    plain = read(path)[0].returns()
    rig = {"mounting_deg": (10, -30, 100), "lever_arm_m": (1, 0, -0.5)}
    mounted = read(path, **rig)[0]
    turn = Rotation.from_euler("xyz", rig["mounting_deg"], degrees=True)
    assert mounted.returns().ends == pytest.approx(turn.apply(plain.ends) + [1, 0, -0.5])
    assert mounted.origins == pytest.approx([1, 0, -0.5])

    masked = read(path, **rig, vehicle_m=(-9, -9, -9, 0, 9, 9))[0]
    inside = ((abs(mounted.ends) <= 9).all(axis=1) & (mounted.ends[:, 0] <= 0))[mounted.returned]
    assert 0 < inside.sum() == len(plain) - len(masked.returns())
    assert masked.ends[~masked.returned, 0].min() > -9 > mounted.ends[~mounted.returned, 0].min()


def test_lost_returns_in_packets_do_not_carve_through_a_wall(tmp_path):
    datagrams = velodyne_packets(velodyne.VLP16, False, count=75)
    packets = np.frombuffer(b"".join(d.payload for d in datagrams), velodyne.PACKET).copy()
    azimuths = np.radians(np.arange(1800) * 55.296e-6 * 3600)[:, None]
    across = np.sin(azimuths) * np.cos(velodyne.calibration(velodyne.VLP16)[1][1])
    ranges_m = np.where(across > 0.15, 5 / across.clip(0.15), 0)
    ranges_m[400:500] = 0
    packets["blocks"]["shots"]["range"] = (ranges_m / 0.002).reshape(75, 12, 32)
    sent = [d._replace(payload=p.tobytes()) for d, p in zip(datagrams, packets, strict=True)]
    beams = read(write(tmp_path / "a.pcap", sent))[0]
    empty = beams.ends[~beams.returned]
    window = empty[(empty[:, 1] < 0) & (abs(empty[:, 0]) < -empty[:, 1])]
    assert len(window) > 1000 and window[:, 1].min() > -5
    assert empty[:, 1].max() > 25


@given(st.data())
def test_damaged_packets_are_read_or_refused(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("fuzz")
    datagrams, metadata = ouster_capture("RNG19_RFL8_SIG16_NIR16_DUAL")
    if data.draw(st.booleans()):
        datagrams = velodyne_packets(velodyne.VLP16, data.draw(st.booleans()), 6)
    key = data.draw(st.sampled_from([*metadata, *["other"] * 8]))
    metadata[key] = data.draw(st.sampled_from([None, [], -1, "0x0", [[1]], 1e999, {"a": 1}]))
    (folder / "a.json").write_text(json.dumps(metadata))
    content = bytearray(write(folder / "a.pcap", datagrams[:6]).read_bytes())
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    for at in rng.integers(0, len(content), data.draw(st.sampled_from([1, 10, 300]))):
        content[at] = rng.integers(256)
    (folder / "a.pcap").write_bytes(content[: data.draw(st.sampled_from([None, None, 30, 2000]))])
    with suppress(InputError):
        beams = read(folder / "a.pcap")[0]
        assert np.isfinite(beams.ends).all() and np.abs(beams.ends).max(initial=0) < 1100


@pytest.mark.parametrize("name", RETURNS)
def test_real_captures(shared, name):
    beams, _, said = read(shared / f"data/{name}.pcap")
    assert len(beams.returns()) == RETURNS[name] and not said


def test_real_ouster_points_match_the_makers(shared):
    with (shared / "data/ouster/reference_points.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name in {row["file"] for row in rows}:
        expected = [[float(row[axis]) for axis in "xyz"] for row in rows if row["file"] == name]
        ends = read(shared / "data/ouster" / name)[0].returns().ends
        assert KDTree(ends).query(expected)[0].max() < 0.001


def test_a_scanner_locked_to_gnss_gives_utc(shared):
    beams, _, _ = read(shared / "data/velodyne/sample_velodyne_vlp16_gps.pcap")
    assert int(beams.time_s[0]) == 1453364282  # 2016-01-21 08:18:02
