"""How a delimited file is laid out: its separator, its header and its decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ...core.errors import InputError
from .columns import KNOWN_UNITS, Column, matches, plain
from .numbers import is_number, marks_shown, tidy
from .text import PADDING

SEPARATORS = ("\t", ";", ",", "|", " ")
COMMENT_MARKS = ("#", "%", "//", "```")
HEAD_ROWS = 200
WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s)\]]*[)\]])?)')

Row = tuple[int, list[str]]
"""A line number and the cells that start there."""


def split_rows(lines: Iterable[str], separator: str, name: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not empty, with their cells trimmed."""
    if separator == " ":
        for number, line in enumerate(lines, first):
            if cells := [quoted or bare for quoted, bare in WORD.findall(line.strip(PADDING))]:
                yield number, cells
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for row in reader:
            cells = [cell.strip(PADDING + "\n") for cell in row]
            if any(cells):
                yield number, cells
            number = first + reader.line_num
    except csv.Error as error:
        cause = f"line {number} cannot be split into cells ({error})"
        raise InputError(name, cause, "Look there for a quotation mark left open") from error


def is_comment(cell: str) -> bool:
    return cell.lstrip(PADDING).startswith(COMMENT_MARKS)


def as_headings(cells: list[str]) -> list[str]:
    """Without the comment mark that many programs put before their header."""
    first = cells[0].lstrip("#%/ ") if is_comment(cells[0]) else cells[0]
    return [first, *cells[1:]]


def separator_of(lines: Sequence[str], name: str) -> str:
    """The separator that cuts the lines most evenly and leaves the most numbers whole."""
    if lines and (stated := re.fullmatch(r'"?sep=([\t;,|])"?', lines[0].strip(" "))):
        return stated[1]
    filled = [line[:2000] for line in lines if line.strip()]
    sample = [line for line in filled if not is_comment(line)][:HEAD_ROWS] or filled[:HEAD_ROWS]

    def score(separator: str) -> float:
        rows = [cells for line in sample for _, cells in split_rows([line], separator, name)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            return 0.0
        cells = [cell for row in rows for cell in row if cell]
        evenness = (widths.total() + max(widths.values()) / 2) / len(rows)
        return evenness + sum(map(is_number, map(tidy, cells))) / max(1, len(cells))

    return max(SEPARATORS, key=score)


def find_header(rows: Sequence[Row], columns: Sequence[Column], separator: str) -> Row | None:
    """The row that names most of the columns: titles and notes may stand above it."""
    best, most = None, 0
    for number, cells in rows[:HEAD_ROWS]:
        if sum(map(is_number, cells)) > len(cells) / 2:
            continue
        headings = as_headings(cells)
        if separator == " " and is_comment(cells[0]):
            labels = [i for i, word in enumerate(headings) if not word or word.endswith(":")]
            headings = headings[max(labels, default=-1) + 1 :]
        count = sum(bool(matches(column, headings)) for column in columns)
        if count > most:
            best, most = (number, headings), count
    return best


def with_units(headings: list[str], below: list[str]) -> list[str] | None:
    """The headings with their units, if the row below them is a row of units."""
    units = [plain(cell) for cell in below]
    labels = all(len(unit) < 10 and not is_number(c) for unit, c in zip(units, below, strict=True))
    if not labels or (any(units) and not KNOWN_UNITS & set(units)):
        return None
    units += [""] * len(headings)
    pairs = zip(headings, units, strict=False)
    return [f"{heading} [{unit}]" if unit in KNOWN_UNITS else heading for heading, unit in pairs]


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that the numbers show, else the separator's custom; "" if that is in doubt."""
    cells = list(cells)
    shown = marks_shown(cells)
    if shown:
        return shown.pop() if len(shown) == 1 else ""
    if not any("," in cell for cell in cells):
        return "."
    return "," if separator in "; " and not any("." in cell for cell in cells) else ""
