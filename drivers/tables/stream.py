"""Long tables of numbers, such as clouds and trajectories, read a block at a time."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from .columns import Column, factor, locate
from .dates import LOOKS_DATED, is_date, to_unix_s
from .dialect import (
    SEPARATORS,
    Row,
    decimal_mark,
    find_header,
    is_comment,
    separator_of,
    split_rows,
    with_units,
)
from .numbers import is_number, to_number
from .text import MAX_LINE_CHARS, PADDING, head_lines, line_blocks


@dataclass(frozen=True)
class Layout:
    """Where the numbers are. Stored with a scan, so its fields are part of the site's format."""

    separator: str
    mark: str
    first_line: int
    places: dict[str, int]
    factors: dict[str, float]

    @classmethod
    def from_json(cls, stored: Any, name: str, needs: Sequence[str]) -> "Layout":
        """From a record that may have come from another box."""
        try:
            layout = cls(**stored)
            counts = [layout.first_line, *layout.places.values()]
            if (
                layout.separator in SEPARATORS
                and layout.mark in ("", ".", ",")
                and all(type(count) is int and 0 <= count < MAX_LINE_CHARS for count in counts)
                and all(math.isfinite(layout.factors[key]) for key in layout.places)
                and set(needs) <= set(layout.places)
            ):
                return layout
        except (TypeError, LookupError, AttributeError, OverflowError):
            pass
        raise InputError(name, "the record of its columns is damaged", "Ingest the file again")

    def renamed(self, names: dict[str, str]) -> "Layout":
        kept = self.without(*names.values())
        places = {names.get(key, key): place for key, place in kept.places.items()}
        factors = {names.get(key, key): factor for key, factor in kept.factors.items()}
        return replace(self, places=places, factors=factors)

    def without(self, *names: str) -> "Layout":
        places = {key: place for key, place in self.places.items() if key not in names}
        return replace(self, places=places, factors={key: self.factors[key] for key in places})


@dataclass(frozen=True)
class Head:
    """The start of a table of numbers."""

    name: str
    separator: str
    above: list[Row]
    rows: list[Row]

    @property
    def width(self) -> int:
        return max(place for place, cell in enumerate(self.rows[0][1], 1) if cell)

    def headings(self, columns: Sequence[Column]) -> list[str]:
        """The header, if one names at least two of the columns."""
        header = find_header(self.above[::-1], columns, self.separator)
        if header is None or len(locate(columns, header[1], self.name)) < 2:
            return []
        number, headings = header
        if self.above[-1][0] > number:
            headings = with_units(headings, self.above[-1][1]) or headings
        unnamed_index = len(headings) == self.width - 1 and self.starts_with_index()
        return ["", *headings] if unnamed_index else headings

    def has_unknown_header(self) -> bool:
        last = self.above[-1][1] if self.above else []
        return len(last) == self.width and not is_comment(last[0])

    def starts_with_index(self) -> bool:
        """Whether the first column counts or names the rows."""
        cells = [cells[0] for _, cells in self.rows]
        if not any(map(is_number, cells)):
            return True
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            return False
        return bool((np.diff([int(cell) for cell in cells]) == 1).all())

    def layout(self, columns: Sequence[Column], headings: Sequence[str]) -> Layout:
        places = locate(columns, headings, self.name)
        factors = {c.name: factor(c, headings[places[c.name]]) for c in columns if c.name in places}
        cells = (row[p] for _, row in self.rows for p in places.values() if p < len(row))
        mark = decimal_mark(cells, self.separator)
        return Layout(self.separator, mark, self.rows[0][0], places, factors)


def read_head(path: Path, name: str, least_numbers: int = 3) -> Head:
    lines = head_lines(path, name)[:2000]
    separator = separator_of(lines, name)
    rows = [
        row for n, line in enumerate(lines, 1) for row in split_rows([line], separator, name, n)
    ]
    data = [row for row in rows if _is_data(row[1], least_numbers)]
    if not data:
        cause = f"no line holds {least_numbers} or more numbers" if rows else "the file is empty"
        raise InputError(name, cause, "Check that it is the right file, and export it again")
    above = [row for row in rows if row[0] < data[0][0]]
    # A first record with a bad cell must not pass for a title.
    while above and len(above[-1][1]) == len(data[0][1]) and _is_data(above[-1][1], 2):
        data.insert(0, above.pop())
    return Head(name, separator, above, data[:500])


def _is_data(cells: list[str], least_numbers: int) -> bool:
    numbers = sum(is_number(c.replace(" ", "").replace("\xa0", "")) or is_date(c) for c in cells)
    return not is_comment(cells[0]) and numbers >= max(least_numbers, sum(map(bool, cells)) / 2)


def read_columns(path: Path, name: str, layout: Layout) -> Iterator[dict[str, np.ndarray]]:
    """Blocks of the layout's columns, in their wanted units. An empty cell is NaN."""
    return _parse_blocks(line_blocks(path, name, layout.first_line), name, layout)


def counted_blocks(
    path: Path, name: str, first_line: int, places: dict[str, int], count: int
) -> Iterator[dict[str, np.ndarray]]:
    """As `read_columns`, for at most `count` lines of numbers with spaces between."""
    layout = Layout(" ", ".", first_line, places, dict.fromkeys(places, 1.0))
    return _parse_blocks(Lines(path, name, first_line).take(count), name, layout)


class Lines:
    """A place in a long text file, for formats that count their lines."""

    def __init__(self, path: Path, name: str, start: int = 1) -> None:
        self.name, self.number = name, start
        self._blocks = line_blocks(path, name, start)
        self._lines: list[str] = []
        self._place = 0

    def take(self, count: int) -> Iterator[tuple[int, list[str]]]:
        """Up to `count` lines in blocks, each with the number of its first."""
        while count > 0 and self._fill():
            first, part = self.number, self._lines[self._place : self._place + count]
            self._place, self.number = self._place + len(part), first + len(part)
            count -= len(part)
            yield first, part

    def skip_empty(self) -> bool:
        """Whether a line is left."""
        while self._fill() and not self._lines[self._place].strip(PADDING):
            self._place, self.number = self._place + 1, self.number + 1
        return self._fill()

    def _fill(self) -> bool:
        if self._place == len(self._lines):
            self._place, self._lines = 0, next(self._blocks, (0, []))[1]
        return bool(self._lines)


def _parse_blocks(
    blocks: Iterator[tuple[int, list[str]]], name: str, layout: Layout
) -> Iterator[dict[str, np.ndarray]]:
    for first, lines in blocks:
        if len(values := parse_lines(lines, first, name, layout)):
            yield {key: values[:, i] * layout.factors[key] for i, key in enumerate(layout.places)}


def parse_lines(lines: list[str], first: int, name: str, layout: Layout) -> np.ndarray:
    """(rows, columns) values: by numpy where the lines are regular, else cell by cell."""
    places = list(layout.places.values())
    if layout.mark == "." or (layout.mark == "," and layout.separator != ","):
        swapped = lines if layout.mark == "." else [_swap_marks(line) for line in lines]
        separator = None if layout.separator == " " else layout.separator
        dated = "time" in layout.places and any(map(LOOKS_DATED.search, lines[:1]))
        dates: Any = {layout.places["time"]: to_unix_s} if dated else None
        try:
            with warnings.catch_warnings(action="ignore"):  # about a block of empty lines
                return np.loadtxt(
                    swapped, delimiter=separator, converters=dates, usecols=places, ndmin=2
                )
        except ValueError:
            pass
    rows = split_rows(lines, layout.separator, name, first)
    values = [_parse_row(row, name, layout) for row in rows if not is_comment(row[1][0])]
    return np.array(values, float).reshape(-1, len(places))


def _swap_marks(line: str) -> str:
    """A point beside decimal commas must fail the quick way, as it may mark thousands."""
    return line.replace(".", "_").replace(",", ".")


def _parse_row(row: Row, name: str, layout: Layout) -> list[float]:
    number, cells = row
    values = []
    for column, place in layout.places.items():
        if place >= len(cells):
            cause = f"line {number} has no value for {column}: it is cut short or is not a record"
            raise InputError(name, cause, "Mend or remove that line, or copy the file again")
        cell = cells[place]
        try:
            dated = column == "time" and is_date(cell)
            values.append(to_unix_s(cell) if dated else to_number(cell, layout.mark))
        except ValueError as error:
            cause = f"line {number}, column {column}: {cell[:40]!r} {error}"
            raise InputError(name, cause, "Mend or remove that line") from None
    return values
