"""Numbers as people write them: decimal commas, thousands marks, typographic signs."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "\u2014"}
LOOKS_NUMERIC = re.compile(
    r"[-+\u2212]?((\d[\d.,']*\d|\d)\.?|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I
)
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}
SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
OTHER = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    return len(cell) < 64 and LOOKS_NUMERIC.fullmatch(cell) is not None


def tidy(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    return SPACED.sub("", cell.strip().removeprefix("'"))


def mark_shown(cell: str) -> str:
    """The decimal mark that this number proves, if it proves one. "1,234" does not."""
    if "," in cell and "." in cell:
        return "," if cell.rfind(",") > cell.rfind(".") else "."
    for mark in ".,":
        if cell.count(mark) > 1:
            return OTHER[mark]
        if mark in cell and not GROUPED[mark].fullmatch(cell):
            return mark
    return ""


def marks_shown(cells: Iterable[str]) -> set[str]:
    return {mark_shown(cell) for cell in map(tidy, cells) if is_number(cell)} - {""}


def to_number(cell: str, mark: str) -> float:
    """NaN for a missing value. `mark` is the decimal mark, or "" where nothing shows it.

    Raises ValueError with the rest of a sentence about the cell.
    """
    cell = tidy(cell)
    if cell.lower() in MISSING:
        return math.nan
    if not is_number(cell):
        raise ValueError("is not a number")
    mark = mark_shown(cell) or mark
    if not mark and ("," in cell or "." in cell):
        raise ValueError("could have a decimal mark or a thousands mark")
    whole, _, fraction = cell.partition(mark or ".")
    group = OTHER[mark or "."]
    if group in whole and not GROUPED[group].fullmatch(whole):
        raise ValueError("is not a number")
    try:
        return float(whole.replace(group, "") + ("." + fraction if fraction else ""))
    except ValueError:
        raise ValueError("is not a number") from None
