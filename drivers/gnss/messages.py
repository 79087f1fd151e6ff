"""Fixes from a stream of NMEA and UBX, with anything else between them."""

import datetime as dt
import math
import re
import struct
from functools import reduce
from itertools import accumulate
from operator import xor
from typing import Any

from .fix import NO_FIX, USUAL_ERROR_M, Fix

MESSAGE = re.compile(
    rb"\$(?P<text>[A-Z]{4}[ -#%-)+-~]{1,160})\*(?P<sum>[0-9A-Fa-f]{2})"
    rb"|\xb5\x62(?=(?P<pvt>\x01\x07\x5c\x00.{94}))",  # a look ahead: a false start eats nothing
    re.DOTALL,
)
LONGEST_BYTES = 170
PVT = struct.Struct("<8xH5BB4xiBBxBii4xiI16xii")
# GGA's other qualities are dead reckoning, typed in, or simulated.
GGA_QUALITIES = {1: "single", 2: "dgps", 3: "single", 4: "rtk", 5: "float", 9: "dgps"}
RMC_QUALITIES = {"": "single", "A": "single", "D": "dgps", "P": "single", "R": "rtk", "F": "float"}
KNOT_M_S, DAY_S = 1852 / 3600, 86_400

Facts = dict[str, Any]


class Decoder:
    """Joins the messages of each epoch. An epoch is whole when the next one starts."""

    def __init__(self) -> None:
        self.messages = 0
        self._bytes, self._facts, self._last_utc_s = b"", {}, None

    def feed(self, data: bytes, arrival_s: float) -> list[Fix]:
        self._bytes, used, fixes = self._bytes + data, 0, []
        for found in MESSAGE.finditer(self._bytes):
            used = found.end()
            facts = _pvt(found["pvt"]) if found["pvt"] else _sentence(found)
            if facts is None:
                continue
            self.messages += 1
            if "day_s" in facts and not _same_moment(facts["day_s"], self._facts.get("day_s")):
                fixes += self.flush()
            if facts:
                self._facts = {"arrival_s": arrival_s, **self._facts, **facts}
        self._bytes = self._bytes[max(used, len(self._bytes) - LONGEST_BYTES) :]
        return fixes

    def flush(self) -> list[Fix]:
        """End the open epoch."""
        facts, self._facts = self._facts, {}
        if not facts:
            return []
        day_s, utc_s = facts["day_s"], None
        if day_s is not None and "midnight_s" in facts:
            utc_s = facts["midnight_s"] + day_s
        elif day_s is not None and self._last_utc_s is not None:
            utc_s = day_s + DAY_S * round((self._last_utc_s - day_s) / DAY_S)
        self._last_utc_s = utc_s or self._last_utc_s
        return [_fix(facts, utc_s)]


def _same_moment(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and abs(first - second) < 0.011


def _fix(facts: Facts, utc_s: float | None) -> Fix:
    """GGA is believed before UBX, and UBX before RMC."""
    quality, *place = facts.get("gga") or facts.get("pvt") or facts.get("rmc") or (NO_FIX,)
    when = facts["arrival_s"], facts["day_s"], utc_s
    if (
        quality == NO_FIX
        or not (abs(place[0]) <= 90 and abs(place[1]) <= 180)
        or not any(place[:2])
    ):
        return Fix(*when, satellites=facts.get("satellites"))
    accuracy_m = facts.get("accuracy_m") or USUAL_ERROR_M[quality] * max(
        facts.get("hdop") or 1, 0.8
    )
    more = {key: facts.get(key) for key in ("satellites", "speed_m_s", "course_deg")}
    return Fix(*when, quality, place[0], place[1], place[2], accuracy_m, **more)


def _sentence(found: re.Match[bytes]) -> Facts | None:
    """None for a damaged sentence, and no facts for one of no use."""
    from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

    text = found["text"]
    if reduce(xor, text) != int(found["sum"], 16):
        return None
    reader = None if text.startswith(b"P") else READERS.get(text[2:6])
    if reader is None:
        return {}
    try:
        return reader(NMEAReader.parse(found[0] + b"\r\n"), text.decode().split(","))
    except (
        NMEAMessageError,
        NMEAParseError,
        NMEATypeError,
        AttributeError,
        IndexError,
        ValueError,
    ):
        return None


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e6 else None


def _day_s(message: Any) -> float | None:
    time = message.time
    if not isinstance(time, dt.time):
        return None
    return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond * 1e-6


def _place(quality: str | None, message: Any, height_m: float | None) -> tuple:
    latitude, longitude = _number(message.lat), _number(message.lon)
    sides = message.NS in ("N", "S") and message.EW in ("E", "W")
    if quality is None or latitude is None or longitude is None or not sides:
        return (NO_FIX,)
    return quality, latitude, longitude, height_m


def _gga(message: Any, _fields: list[str]) -> Facts:
    satellites = _number(message.numSV)
    return {
        "day_s": _day_s(message),
        "gga": _place(GGA_QUALITIES.get(message.quality), message, _number(message.alt)),
        "hdop": _number(message.HDOP),
        "satellites": None if satellites is None else int(satellites),
    }


def _rmc(message: Any, fields: list[str]) -> Facts:
    mode = fields[12] if len(fields) > 12 else ""
    quality = RMC_QUALITIES.get(mode) if message.status == "A" else None
    facts = {"day_s": _day_s(message), "rmc": _place(quality, message, None)}
    if quality and isinstance(message.date, dt.date):
        facts["midnight_s"] = (message.date - dt.date(1970, 1, 1)).days * DAY_S
    if (knots := _number(message.spd)) is not None:
        facts |= {"speed_m_s": knots * KNOT_M_S, "course_deg": _number(message.cog)}
    return facts


def _gst(message: Any, _fields: list[str]) -> Facts:
    errors_m = _number(message.stdLat) or 0, _number(message.stdLong) or 0
    return {"day_s": _day_s(message), "accuracy_m": math.hypot(*errors_m)} if all(errors_m) else {}


READERS = {b"GGA,": _gga, b"RMC,": _rmc, b"GST,": _gst}


def _pvt(frame: bytes) -> Facts | None:
    """UBX-NAV-PVT, from its class byte to its checksum."""
    if (sum(frame[:-2]) & 255, sum(accumulate(frame[:-2])) & 255) != tuple(frame[-2:]):
        return None
    year, month, day, hour, minute, second, valid, nanoseconds, *rest = PVT.unpack_from(frame)
    kind, flags, satellites, longitude, latitude, height_mm, error_mm, speed_mm_s, course = rest
    quality = {1: "float", 2: "rtk"}.get(flags >> 6, "dgps" if flags & 2 else "single")
    place = quality, latitude * 1e-7, longitude * 1e-7, height_mm / 1000 if kind != 2 else None
    facts = {
        "day_s": hour * 3600 + minute * 60 + second + nanoseconds * 1e-9 if valid & 2 else None,
        "pvt": place if flags & 1 and kind in (2, 3, 4) else (NO_FIX,),
        "accuracy_m": error_mm / 1000,
        "satellites": satellites,
        "speed_m_s": speed_mm_s / 1000,
        "course_deg": course * 1e-5,
    }
    if valid & 7 == 7 and 1980 <= year < 2200 and 1 <= month <= 12:
        facts["midnight_s"] = (
            (dt.date(year, month, 1) - dt.date(1970, 1, 1)).days + day - 1
        ) * DAY_S
    return facts
