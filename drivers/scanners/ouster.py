"""Ouster scanners, in the four common packet profiles. The metadata says which."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.motion.firings import Firings


class Profile(NamedTuple):
    packet_edge: int
    column_head: int
    column_foot: int
    pixel_words: int
    range_mask: int
    unit_m: float = 0.001
    echoes: int = 1

    def packet_bytes(self, rings: int, columns: int) -> int:
        column = self.column_head + 4 * self.pixel_words * rings + self.column_foot
        return 2 * self.packet_edge + columns * column


PROFILES = {
    "LEGACY": Profile(0, 16, 4, 3, 0xFFFFF),
    "RNG19_RFL8_SIG16_NIR16": Profile(32, 12, 0, 3, 0x7FFFF),
    "RNG19_RFL8_SIG16_NIR16_DUAL": Profile(32, 12, 0, 4, 0x7FFFF, echoes=2),
    "RNG15_RFL8_NIR8": Profile(32, 12, 0, 1, 0x7FFF, 0.008),
}
USUAL_BYTES = {each.packet_bytes(n, 16) for each in PROFILES.values() for n in (16, 32, 64, 128)}
MIN_PACKET_BYTES = 1300  # with metadata, any larger datagram is taken for the scanner's


def claims(payload: bytes, metadata: Any) -> bool:
    return len(payload) in USUAL_BYTES or (metadata is not None and len(payload) > MIN_PACKET_BYTES)


def recognise(payloads: Sequence[bytes], metadata: Any) -> "Ouster":
    if metadata is None:
        raise ValueError("its packets look like an Ouster's, but there is no metadata")
    try:
        driver = Ouster(_flattened(metadata))
    except KeyError as error:
        raise ValueError(f"the Ouster metadata has no usable {error}") from error
    except (TypeError, AttributeError, IndexError, OverflowError) as error:
        raise ValueError("the metadata is not an Ouster's") from error
    if not any(map(driver.accepts, payloads)):
        raise ValueError("the metadata is that of another scanner, profile or mode")
    return driver


def _flattened(metadata: dict[str, Any]) -> dict[str, Any]:
    """Newer firmware sorts the same keys into tables."""
    tables = [value for value in metadata.values() if isinstance(value, dict)]
    return {key: value for table in (*tables, metadata) for key, value in table.items()}


def _numbers(metadata: dict[str, Any], key: str, count: int, limit: float) -> np.ndarray:
    try:
        values = np.array(metadata[key], float).reshape(count)
    except ValueError:
        raise KeyError(key) from None
    if not (len(values) and (np.abs(values) <= limit).all()):
        raise KeyError(key)
    return values


class Ouster:
    clock_period_s = 2.0**64 * 1e-9

    def __init__(self, metadata: dict[str, Any]) -> None:
        self.name = "Ouster " + str(metadata.get("prod_line", ""))[:20]
        profile = metadata.get("udp_profile_lidar") or "LEGACY"
        if profile not in PROFILES:
            raise ValueError(f"the profile {profile!r:.40} is not one of {', '.join(PROFILES)}")
        self._profile = PROFILES[profile]
        columns, _, rate = str(metadata["lidar_mode"]).partition("x")
        if not (columns.isdecimal() and rate.isdecimal() and int(columns) * int(rate)):
            raise KeyError("lidar_mode")
        self._columns, self._a_packet = int(columns), int(metadata.get("columns_per_packet", 16))
        self.packet_s = self._a_packet / self._columns / int(rate)
        self._elevations = np.radians(_numbers(metadata, "beam_altitude_angles", -1, 90))
        rings = len(self._elevations)
        self._turns = -np.radians(_numbers(metadata, "beam_azimuth_angles", rings, 360))
        self._bytes = self._profile.packet_bytes(rings, self._a_packet)
        self._serial = str(metadata.get("prod_sn", ""))

        # Beams start a little way out from the axis, and that way counts in their range.
        out_m, up_m = _numbers(metadata, "lidar_origin_to_beam_origin_mm", 1, 999)[0] / 1000, 0.0
        if "beam_to_lidar_transform" in metadata:
            out_m, up_m = _numbers(metadata, "beam_to_lidar_transform", 16, 999)[[3, 11]] / 1000
        self._offsets, self._inside_m = np.tile([out_m, 0, up_m], (rings, 1)), np.hypot(out_m, up_m)
        self._to_sensor = _numbers(metadata, "lidar_to_sensor_transform", 16, 999).reshape(4, 4)
        self._to_sensor[:3, 3] /= 1000

    def accepts(self, payload: bytes) -> bool:
        if len(payload) != self._bytes or self.stamp(payload)[1] >= 1:
            return False
        serial = int.from_bytes(payload[7:12], "little") if self._profile.packet_edge else 0
        return not (serial and self._serial.isdecimal()) or serial == int(self._serial)

    def stamp(self, payload: bytes) -> tuple[float, float]:
        time_ns, column = struct.unpack_from("<QH", payload, self._profile.packet_edge)
        return time_ns * 1e-9, column / self._columns

    def decode(self, packets: np.ndarray, time_s: np.ndarray) -> Firings:
        profile = self._profile
        body = packets[:, profile.packet_edge : self._bytes - profile.packet_edge]
        words = np.ascontiguousarray(body).view("<u4").reshape(len(packets) * self._a_packet, -1)
        numbers = words[:, 2] & 0xFFFF
        valid = words[:, -1] == 0xFFFFFFFF if profile.column_foot else words[:, 2] >> 16 & 1 == 1
        valid &= numbers < self._columns
        pixels = words[valid, profile.column_head // 4 : words.shape[1] - profile.column_foot // 4]
        pixels = pixels.reshape(len(pixels), len(self._elevations), profile.pixel_words)
        counts = np.moveaxis(pixels[:, :, : profile.echoes], 2, 0) & profile.range_mask
        within_s = np.arange(self._a_packet) * self.packet_s / self._a_packet
        return Firings(
            (time_s[:, None] + within_s).ravel()[valid],
            -2 * np.pi * numbers[valid] / self._columns,
            np.zeros(len(self._elevations)),
            self._turns,
            self._elevations,
            self._offsets,
            (counts * profile.unit_m - self._inside_m).clip(0),
            self._to_sensor,
        )
