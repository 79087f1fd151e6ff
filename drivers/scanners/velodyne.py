"""Velodyne VLP-16, HDL-32E and VLP-32C, in single and dual return."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...core.motion.firings import Firings

PACKET_BYTES, POSITION_BYTES = 1206, 512
LIDAR_PORT, POSITION_PORT = 2368, 8308
FLAG = b"\xff\xee"
BLOCK = np.dtype(
    [("flag", "<u2"), ("azimuth", "<u2"), ("shots", [("range", "<u2"), ("_", "u1")], 32)]
)
PACKET = np.dtype([("blocks", BLOCK, 12), ("time_us", "<u4"), ("mode", "u1"), ("product", "u1")])
HOUR_S = 3600.0


@dataclass(frozen=True)
class Model:
    name: str
    calibration: str
    product: int
    lasers: int
    firing_s: float
    shot_s: float
    lasers_a_shot: int = 1

    @property
    def block_s(self) -> float:
        return self.firing_s * 32 / self.lasers


VLP16 = Model("VLP-16", "VLP16", 0x22, 16, 55.296e-6, 2.304e-6)
MODELS = (
    VLP16,
    Model("Puck Hi-Res", "PuckHiRes", 0x24, 16, 55.296e-6, 2.304e-6),
    Model("HDL-32E", "HDL32E", 0x21, 32, 46.08e-6, 1.152e-6),
    Model("VLP-32C", "VLP32C", 0x28, 32, 55.296e-6, 2.304e-6, 2),
)


def claims(payload: bytes, _metadata: Any) -> bool:
    return len(payload) == PACKET_BYTES and payload.startswith(FLAG)


def recognise(payloads: Sequence[bytes], _metadata: Any) -> "Velodyne":
    """By the pace of the packets first, as some VLP-16s send the HDL-32E's product byte."""
    usual = payloads[len(payloads) // 2]
    dual = sum(each[2:4] == each[102:104] for each in payloads) > len(payloads) / 2
    known = sorted(MODELS, key=lambda model: model.product != usual[-1])
    drivers = [Velodyne(model, dual) for model in known]
    if not drivers[0].accepts(usual) and sum(map(drivers[0].accepts, payloads)) < len(payloads) / 2:
        drivers = []
    waits_s = np.diff([_clock_s(each) for each in payloads])
    for driver in drivers:
        if len(waits_s) >= 3:
            if (np.abs(waits_s / driver.packet_s - 1) < 0.02).mean() > 0.25:
                return driver
        elif driver.model.product == usual[-1]:
            return driver
    raise ValueError("its Velodyne packets are not those of a VLP-16, HDL-32E or VLP-32C")


def sentence_of(payload: bytes) -> bytes:
    """The NMEA that a position packet passes on."""
    return payload[206:334].split(b"\0")[0] if len(payload) == POSITION_BYTES else b""


def _clock_s(payload: bytes) -> float:
    return struct.unpack_from("<I", payload, 1200)[0] * 1e-6


@cache
def calibration(model: Model) -> tuple[float, np.ndarray]:
    """The unit of range, and rows of the lasers' turns, elevations and heights."""
    import velodyne_decoder as library

    text = library.Calibration.default_calibs[library.Model[model.calibration]].to_string()
    head, *lasers = (dict(re.findall(r"(\w+): (\S+)", part)) for part in text.split("- laser_id"))
    keys = "rot_correction", "vert_correction", "vert_offset_correction"
    table = np.array([[float(laser.get(key, 0)) for laser in lasers] for key in keys])
    return round(float(head["distance_resolution"]), 6), table


class Velodyne:
    clock_period_s = HOUR_S

    def __init__(self, model: Model, dual: bool) -> None:
        self.model, self.name, self._echoes = model, model.name, 2 if dual else 1
        self.packet_s = 12 / self._echoes * model.block_s

    def accepts(self, payload: bytes) -> bool:
        flags = payload[0:1200:100] == FLAG[:1] * 12 and payload[1:1200:100] == FLAG[1:] * 12
        paired = payload[2:4] == payload[102:104]
        return len(payload) == PACKET_BYTES and flags and paired == (self._echoes == 2)

    def stamp(self, payload: bytes) -> tuple[float, float]:
        return _clock_s(payload), int.from_bytes(payload[2:4], "little") / 36000

    def decode(self, packets: np.ndarray, time_s: np.ndarray) -> Firings:
        model, blocks = self.model, packets.view(PACKET)[:, 0]["blocks"]
        unit_m, (turns, elevations, heights_m) = calibration(model)
        by_echo = blocks["shots"]["range"].reshape(-1, self._echoes, 32).swapaxes(0, 1)
        ranges_m = by_echo.reshape(self._echoes, -1, model.lasers) * unit_m

        # A block gives the azimuth of its first shot; the head turns on during the others.
        starts = np.radians(blocks["azimuth"][:, :: self._echoes] / 100)
        rate = np.median(np.diff(starts) % (2 * np.pi)) / model.block_s
        later_s = np.arange(32 // model.lasers) * model.firing_s
        azimuths = (starts[:, :, None] + rate * later_s).ravel()
        firings_s = np.arange(len(azimuths) // len(packets)) * model.firing_s
        shots_s = np.arange(model.lasers) // model.lasers_a_shot * model.shot_s
        offsets = np.column_stack([0 * heights_m, 0 * heights_m, heights_m])
        return Firings(
            (time_s[:, None] + firings_s).ravel(),
            -azimuths,
            shots_s,
            turns - rate * shots_s,
            elevations,
            offsets,
            ranges_m,
        )
