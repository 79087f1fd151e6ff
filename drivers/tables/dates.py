"""Times written as a date and a time of day."""

import re
from datetime import datetime

LOOKS_DATED = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]+\d\d?:\d\d")
YEAR_FIRST = re.compile(
    r"(\d{4})[-/.](\d\d)[-/.](\d\d)[T ]+(\d\d:\d\d:\d\d(?:[.,]\d+)?) ?(Z|UTC|[-+][\d:]{2,5})?"
)


def is_date(cell: str) -> bool:
    return LOOKS_DATED.match(cell) is not None


def to_unix_s(cell: str) -> float:
    """UTC unless it names a zone. Raises ValueError with the rest of a sentence about the cell."""
    if not (found := YEAR_FIRST.fullmatch(cell.strip())):
        raise ValueError("is not written year first and to the second, as 2026-05-31 14:30:05.25")
    year, month, day, clock, zone = found.groups("Z")
    try:
        moment = datetime.fromisoformat(f"{year}-{month}-{day}T{clock}{zone.replace('UTC', 'Z')}")
        return moment.timestamp()
    except (ValueError, OverflowError):
        raise ValueError("is no date and time of the calendar") from None
