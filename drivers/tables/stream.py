"""Long tables of numbers, such as clouds and trajectories, read a block at a time."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .columns import Column, factor, locate
from .dialect import Row, decimal_mark, find_header, is_comment, separator_of, split_rows
from .numbers import is_number, to_number
from .text import head_lines, line_blocks


@dataclass(frozen=True)
class Layout:
    """Where the numbers are. Stored with a scan, so its fields are part of the site's format."""

    separator: str
    mark: str
    first_line: int
    places: dict[str, int]
    factors: dict[str, float]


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
        unnamed_index = len(header[1]) == self.width - 1 and self.starts_with_index()
        return ["", *header[1]] if unnamed_index else header[1]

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
    return Head(name, separator, [row for row in rows if row[0] < data[0][0]], data[:500])


def _is_data(cells: list[str], least_numbers: int) -> bool:
    numbers = sum(is_number(cell.replace(" ", "").replace("\xa0", "")) for cell in cells)
    return not is_comment(cells[0]) and numbers >= max(least_numbers, sum(map(bool, cells)) / 2)


def read_columns(path: Path, name: str, layout: Layout) -> Iterator[dict[str, np.ndarray]]:
    """Blocks of the layout's columns, in their wanted units. An empty cell is NaN."""
    for first, lines in line_blocks(path, name):
        skipped = max(0, layout.first_line - first)
        values = parse_lines(lines[skipped:], first + skipped, name, layout)
        if len(values):
            yield {key: values[:, i] * layout.factors[key] for i, key in enumerate(layout.places)}


def parse_lines(lines: list[str], first: int, name: str, layout: Layout) -> np.ndarray:
    """(rows, columns) values: by numpy where the lines are regular, else cell by cell."""
    places = list(layout.places.values())
    if layout.mark == "." or (layout.mark == "," and layout.separator != ","):
        swapped = lines if layout.mark == "." else [_swap_marks(line) for line in lines]
        separator = None if layout.separator == " " else layout.separator
        try:
            with warnings.catch_warnings(action="ignore"):  # about a block of empty lines
                return np.loadtxt(swapped, delimiter=separator, usecols=places, ndmin=2)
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
        try:
            values.append(to_number(cells[place], layout.mark))
        except ValueError as error:
            cause = f"line {number}, column {column}: {cells[place][:40]!r} {error}"
            raise InputError(name, cause, "Mend or remove that line") from None
    return values
