"""A vehicle on a winding forest road, with a VLP-16 and a GNSS receiver that send real packets."""

import datetime as dt
from collections.abc import Iterator
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.motion.rig import Rig
from ..geo.crs import WGS84, reproject
from ..scanners import pcap, velodyne
from ..scanners.udp import NMEA_PORT, Datagram
from .woodland import CRS, Woodland

START_S = dt.datetime(2026, 6, 1, 9, 59, 58, tzinfo=dt.UTC).timestamp()
ANTENNA_M, ROAD_HALF_WIDTH_M, WOOD_HALF_WIDTH_M = 2.2, 3.5, 30.0
REACH_M, RANGE_NOISE_M, TURNS_A_S = 60.0, 0.015, 10.0
FIXES_A_S, FIX_NOISE_M, FIX_DELAY_S = 5, 0.015, 0.04
# Under the first and last trees of an outage the receiver is metres out, and only half knows it.
FRINGE_M, FRINGE_ERROR_M = 6.0, 2.0
PACKET_S = 12 * velodyne.VLP16.block_s
BATCH_PACKETS = 377


def _road_north_m(east_m: np.ndarray) -> np.ndarray:
    return 7 * np.sin(east_m / 35)


class Drive:
    """`length_m` eastwards. There is no fix within `outage_m`, a span of metres from the start."""

    def __init__(
        self,
        length_m: float = 100.0,
        speed_m_s: float = 5.0,
        outage_m: tuple[float, float] | None = None,
        rig: Rig | None = None,
        seed: int = 0,
    ) -> None:
        self.length_m, self.duration_s = length_m, length_m / speed_m_s
        self._speed_m_s, self._outage_m, self._seed = speed_m_s, outage_m, seed
        self._rig = rig or Rig()

        def off_road(offsets: np.ndarray) -> np.ndarray:
            return np.abs(offsets[:, 1] - _road_north_m(offsets[:, 0])) > ROAD_HALF_WIDTH_M

        self.wood = Woodland((length_m / 2 + 25, WOOD_HALF_WIDTH_M), off_road, seed)

    def poses(self, time_s: np.ndarray) -> tuple[np.ndarray, Rotation]:
        """The antenna's true positions, and the vehicle's attitudes, at Unix times."""
        driven_s = np.asarray(time_s) - START_S
        east_m = self._speed_m_s * driven_s - self.length_m / 2
        here, ahead, behind = (self._road(east_m + shift_m) for shift_m in (0, 1.5, -1.5))
        east, north, rise = (ahead - behind).T
        sway = np.radians(0.6) * np.sin(3.1 * driven_s)
        angles = sway, -np.arctan2(rise, np.hypot(east, north)), np.arctan2(north, east)
        here[:, 2] = (ahead[:, 2] + behind[:, 2]) / 2 + ANTENNA_M
        return here, Rotation.from_euler("xyz", np.column_stack(angles))

    def datagrams(self) -> Iterator[Datagram]:
        """Lidar packets, position packets and NMEA, in order of time."""
        count = int(self.duration_s / PACKET_S)
        for first in range(0, count, BATCH_PACKETS):
            numbers = np.arange(first, min(first + BATCH_PACKETS, count))
            span_s = numbers[0] * PACKET_S, (numbers[-1] + 1) * PACKET_S
            epochs = np.arange(*np.ceil((np.array(span_s) - FIX_DELAY_S) * FIXES_A_S).astype(int))
            spoken = [datagram for epoch in epochs for datagram in self._gnss(int(epoch))]
            yield from sorted([*self._lidar(numbers), *spoken])

    def write(self, path: Path) -> Path:
        with path.open("wb") as file:
            file.write(pcap.HEADER)
            file.writelines(map(pcap.record, self.datagrams()))
        return path

    def _road(self, east_m: np.ndarray) -> np.ndarray:
        xy = np.column_stack([east_m, _road_north_m(east_m)]) + self.wood.centre[:2]
        return np.column_stack([xy, self.wood.ground_z(xy)])

    def _lidar(self, numbers: np.ndarray) -> list[Datagram]:
        model, (unit_m, (_, elevations, heights_m)) = (
            velodyne.VLP16,
            velodyne.calibration(velodyne.VLP16),
        )
        firings_s = (numbers[:, None] * PACKET_S + np.arange(24) * model.firing_s).ravel()
        azimuths = 2 * np.pi * TURNS_A_S * (firings_s[:, None] + np.arange(16) * model.shot_s)
        level, rises = np.cos(elevations), np.broadcast_to(np.sin(elevations), azimuths.shape)
        aims = np.stack([level * np.cos(azimuths), -level * np.sin(azimuths), rises], axis=2)
        positions, attitudes = self.poses(START_S + firings_s)
        mount, turns = self._rig.to_vehicle(), attitudes.as_matrix().swapaxes(1, 2)
        origins = positions[:, None] + (heights_m[:, None] * mount[:3, 2] + mount[:3, 3]) @ turns
        aims = (aims @ mount[:3, :3].T @ turns).reshape(-1, 3)
        range_m, _ = self.wood.cast(origins, aims, REACH_M, int(numbers[0]))
        range_m += np.random.default_rng([self._seed, numbers[0]]).normal(
            0, RANGE_NOISE_M, len(aims)
        )

        packets = np.zeros(len(numbers), velodyne.PACKET)
        blocks = packets["blocks"]
        blocks["flag"] = 0xEEFF
        blocks["azimuth"] = (np.rint(np.degrees(azimuths[::2, 0]) * 100) % 36000).reshape(-1, 12)
        counts = np.where(np.isfinite(range_m), np.rint(range_m / unit_m).clip(0), 0)
        blocks["shots"]["range"] = counts.reshape(-1, 12, 32)
        sent_s = numbers * PACKET_S
        packets["time_us"] = np.rint((START_S % 3600 + sent_s) * 1e6) % 3.6e9
        packets["mode"], packets["product"] = 0x37, model.product
        pairs = zip((START_S + sent_s + PACKET_S).tolist(), packets, strict=True)
        return [Datagram(time_s, velodyne.LIDAR_PORT, packet.tobytes()) for time_s, packet in pairs]

    def _gnss(self, epoch: int) -> list[Datagram]:
        time_s, driven_m = START_S + epoch / FIXES_A_S, self._speed_m_s * epoch / FIXES_A_S
        low_m, high_m = self._outage_m or (np.inf, np.inf)
        outside_m = max(low_m - driven_m, driven_m - high_m)
        place, quality = self.poses(np.array([time_s]))[0][0], 4
        place += np.random.default_rng([self._seed, epoch]).normal(0, FIX_NOISE_M, 3)
        if outside_m < FRINGE_M:
            place, quality = place + FRINGE_ERROR_M, 5 if outside_m > 0 else 0
        gga, rmc = sentences(time_s, reproject(place, CRS, WGS84), quality)
        position = (bytes(206) + rmc).ljust(velodyne.POSITION_BYTES, b"\0")
        sent_s = time_s + FIX_DELAY_S
        return [
            Datagram(sent_s, NMEA_PORT, gga + rmc),
            Datagram(sent_s, velodyne.POSITION_PORT, position),
        ]


def sentences(utc_s: float, place: np.ndarray, quality: int = 4) -> tuple[bytes, bytes]:
    """GGA and RMC for a longitude, latitude and height. Quality 0 is no fix."""
    moment = dt.datetime.fromtimestamp(round(utc_s, 2), dt.UTC)
    clock, where = f"{moment:%H%M%S}.{moment.microsecond // 10_000:02}", ",,,"
    if quality:
        where = f"{_angle(place[1], 2, 'NS')},{_angle(place[0], 3, 'EW')}"
    status, mode = ("A", {4: "R", 5: "F"}.get(quality, "A")) if quality else ("V", "N")
    return (
        checksummed(f"GNGGA,{clock},{where},{quality},14,0.8,{place[2]:.3f},M,47.0,M,,"),
        checksummed(f"GNRMC,{clock},{status},{where},,,{moment:%d%m%y},,,{mode}"),
    )


def checksummed(text: str) -> bytes:
    return f"${text}*{reduce(xor, text.encode()):02X}\r\n".encode()


def _angle(degrees: float, digits: int, sides: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60e7), 60 * 10**7)
    return f"{whole:0{digits}}{minutes / 1e7:010.7f},{sides[int(degrees < 0)]}"
