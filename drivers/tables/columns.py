"""Columns, the spellings of their names, and their units."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...core.errors import InputError

FOOT_M, US_FOOT_M = 0.3048, 1200 / 3937
# For each unit that a column is wanted in, the units that a heading may name, and their size.
UNITS: dict[str, dict[str, float]] = {
    "m": dict.fromkeys(["m", "meter", "meters", "metre", "metres"], 1.0)
    | dict.fromkeys(["ft", "feet", "foot"], FOOT_M)
    | dict.fromkeys(["usft", "ftus", "sft"], US_FOOT_M)
    | {"cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254},
    "m2": {"m2": 1.0, "sqm": 1.0, "cm2": 1e-4, "ha": 1e4, "ft2": FOOT_M**2, "sqft": FOOT_M**2},
    "m3": {"m3": 1.0, "l": 0.001, "dm3": 0.001, "ft3": FOOT_M**3},
    "kg": {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": 0.45359237, "lbs": 0.45359237},
    "g/cm3": {"gcm3": 1.0, "tm3": 1.0, "kgm3": 0.001},
    "deg": dict.fromkeys(["deg", "degree", "degrees", "dd"], 1.0)
    | dict.fromkeys(["rad", "radians"], 180 / math.pi)
    | {"gon": 0.9, "grad": 0.9},
    "s": dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0) | {"ms": 1e-3, "us": 1e-6, "ns": 1e-9},
}
KNOWN_UNITS = {unit for family in UNITS.values() for unit in family}


@dataclass(frozen=True)
class Column:
    """A wanted column. Case, spaces, punctuation and a unit in the heading do not matter."""

    name: str
    aliases: Sequence[str] = ()
    """Other spellings, best first."""
    unit: str = ""
    """A key of UNITS: values are converted to it from the unit that the heading names."""
    required: bool = True

    def optional(self) -> "Column":
        return Column(self.name, self.aliases, self.unit, required=False)

    def also(self, *aliases: str) -> "Column":
        return Column(self.name, (*self.aliases, *aliases), self.unit, self.required)

    def prefixed(self, name: str, *prefixes: str) -> "Column":
        """Such as `X.prefixed("eye_x", "eye", "observer")`, which also matches "X eye"."""
        words = (self.name, *self.aliases)
        aliases = [form for p in prefixes for word in words for form in (p + word, word + p)]
        return Column(name, tuple(aliases), self.unit, self.required)


def _axis(axis: str) -> tuple[str, ...]:
    words = ("coord", "coordinate", "pos", "position", "point", "utm", "t", "p")
    return tuple(form for word in words for form in (word + axis, axis + word))


X = Column("x", ("easting", "east", "e", "eastings", "rechtswert", "ost", *_axis("x")), "m")
Y = Column("y", ("northing", "north", "n", "northings", "hochwert", "nord", *_axis("y")), "m")
Z = Column(
    "z",
    ("elevation", "elev", "altitude", "alt", *_axis("z"), "height", "h", "höhe", "hoehe", "rl")
    + ("ellipsoidal height", "orthometric height", "h-ell", "h-msl", "ele", "up"),
    "m",
)
LONGITUDE = Column("longitude", ("lon", "long", "lng"), "deg", required=False)
LATITUDE = Column("latitude", ("lat",), "deg", required=False)
TIME = Column("time", ("gps time", "timestamp", "t", "stamp", "gpst", "sow", "seconds"), "s")
ROLL, PITCH, YAW = (
    Column(name, (f"{name}Deg",), "deg", required=False) for name in ("roll", "pitch", "yaw")
)
HEADING = Column("heading", ("true heading", "azimuth", "bearing"), "deg", required=False)
_TURN_WORDS = ("quat", "orientation", "field.pose.orientation", "field.pose.pose.orientation")
QUATERNION = [
    Column(f"q{axis}", (f"q{number}", *(word + axis for word in _TURN_WORDS)), required=False)
    for axis, number in zip("xyzw", "1230", strict=True)
]
ID = Column(
    "id",
    ("name", "point id", "point name", "point", "label", "no", "nr", "number", "fid"),
    required=False,
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Letters and digits only, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@lru_cache(maxsize=4096)
def parse_heading(heading: str) -> tuple[str, str]:
    """ "Easting [m]", "easting_m" and "Easting in m" are all ("easting", "m")."""
    bracketed = re.match(r"(.+?)[(\[]([^)\]]*)[)\]]", heading[:200])
    if bracketed:
        return plain(bracketed[1]), plain(bracketed[2])
    words = [word for word in map(plain, re.split(r"[\s_./,-]+", heading)) if word]
    for count in (2, 1):
        unit = "".join(words[-count:])
        if len(words) > count and unit in KNOWN_UNITS:
            rest = words[:-count]
            return "".join(rest[:-1] if rest[1:][-1:] == ["in"] else rest), unit
    return "".join(words), ""


def matches(column: Column, headings: Sequence[str]) -> list[int]:
    """The places of the headings that have the column's best spelling among them."""
    parsed = [(plain(heading), *parse_heading(heading)) for heading in headings]
    units = UNITS.get(column.unit, {})
    for alias in (column.name, *column.aliases):
        whole, (stem, unit) = plain(alias), parse_heading(alias)
        stem = stem if unit in units else whole
        found = [
            place
            for place, (their_whole, their_stem, their_unit) in enumerate(parsed)
            if their_whole == whole
            or (their_stem == stem and (their_unit in units or their_unit not in KNOWN_UNITS))
        ]
        if found:
            return found
    return []


def locate(columns: Sequence[Column], headings: Sequence[str], name: str) -> dict[str, int]:
    """Where each column is, of those that are there. A heading serves the first that wants it."""
    places: dict[str, int] = {}
    for column in columns:
        free = ["" if place in places.values() else text for place, text in enumerate(headings)]
        found = matches(column, free)
        if len(found) > 1:
            both = " and ".join(f"{place + 1} ({headings[place]!r})" for place in found[:2])
            raise InputError(name, f"columns {both} both mean {column.name}", "Rename one of them")
        if found:
            places[column.name] = found[0]
    return places


def factor(column: Column, heading: str) -> float:
    """What takes the values under this heading to the column's unit."""
    return UNITS.get(column.unit, {}).get(parse_heading(heading)[1], 1.0)
