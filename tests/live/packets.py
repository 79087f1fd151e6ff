"""Made-up packets and captures."""

import struct

import numpy as np

from leafsight.core.beams import concatenate
from leafsight.drivers.scanners import capture, ouster, pcap, velodyne
from leafsight.drivers.scanners.udp import Datagram
from leafsight.drivers.scans.source import ScanOptions, ScanSource


def write(path, datagrams):
    path.write_bytes(pcap.HEADER + b"".join(map(pcap.record, datagrams)))
    return path


def read(path, **options):
    """A capture's beams, its layout, and what was said about it."""
    said = []
    [found] = capture.inspect(path, ScanOptions(**options), said.append)
    source = ScanSource(path, path.name, recipe={"layout": found.layout}, sidecars=found.sidecars)
    return concatenate(list(capture.read(source, said.append))), found.layout, " ".join(said)


def lidar_only(datagrams):
    return [each for each in datagrams if each.port == velodyne.LIDAR_PORT]


def velodyne_packets(model, dual, count=30, product=None):
    """Random ranges, with some lost and, in dual mode, some echoes equal."""
    rng, echoes = np.random.default_rng(0), 1 + dual
    packets = np.zeros(count, velodyne.PACKET)
    blocks, firings = packets["blocks"], np.arange(count * 12) // echoes * model.block_s
    blocks["flag"], blocks["azimuth"] = 0xEEFF, (firings * 360_000 % 36000).reshape(-1, 12)
    ranges = rng.integers(1000, 9000, (count, 12, 32)) * (rng.random((count, 12, 32)) < 0.8)
    if dual:
        same = (rng.random((count, 6, 32)) < 0.5) | (ranges[:, ::2] == 0)
        ranges[:, 1::2] = np.where(same, ranges[:, ::2], ranges[:, ::2] // 2)
    blocks["shots"]["range"], times_s = ranges, 100 + firings[::12]
    packets["time_us"] = np.rint(times_s * 1e6)
    packets["mode"], packets["product"] = 0x39 if dual else 0x37, product or model.product
    return [Datagram(t, 2368, each.tobytes()) for t, each in zip(times_s, packets, strict=True)]


def ouster_capture(profile, range_mm=8000, rings=16):
    """A turn inside a sphere, but for one ring without returns and one invalid column."""
    kind, datagrams = ouster.PROFILES[profile], []
    metadata = {
        "beam_altitude_angles": np.linspace(15, -15, rings).tolist(),
        "beam_azimuth_angles": [0] * rings,
        "lidar_mode": "512x10",
        "lidar_origin_to_beam_origin_mm": 15.0,
        "lidar_to_sensor_transform": np.eye(4).ravel().tolist(),
        "data_format": {"udp_profile_lidar": profile, "columns_per_packet": 16},
    }
    pixels = np.zeros((rings, kind.pixel_words), "<u4")
    pixels[1:, 0] = round(range_mm / 1000 / kind.unit_m)
    for first in range(0, 512, 16):
        body = b""
        for column in range(first, first + 16):
            valid = column != 100
            head = struct.pack("<QHH", 10**9 + column * 10**8 // 512, column, valid)
            body += head.ljust(kind.column_head, b"\0") + pixels.tobytes()
            body += (b"\xff" if valid else b"\0") * kind.column_foot
        edge = bytes(kind.packet_edge)
        datagrams.append(Datagram(50 + first / 5120, 7502, edge + body + edge))
    return datagrams, metadata
