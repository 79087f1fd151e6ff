"""The one reader of users' tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .columns import Column, factor, locate, plain
from .dialect import (
    Row,
    decimal_mark,
    find_header,
    is_comment,
    separator_of,
    split_rows,
    with_units,
)
from .numbers import is_number, to_number
from .text import Warn, check_line_lengths, decode, doubt_about, read_bytes, to_log

MAX_ROWS = 200_000
TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "mean", "average")


@dataclass(frozen=True)
class Table:
    """The rows under a header. Columns are asked for by their `Column.name`."""

    name: str
    headings: list[str]
    rows: list[Row]
    columns: dict[str, Column]
    places: dict[str, int]
    separator: str
    encoding: str
    warn: Warn

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def line(self, row: int) -> int:
        return self.rows[row][0]

    def only(self, row: int) -> "Table":
        """One row, so that a fault in another does not matter."""
        single = replace(self, rows=[self.rows[row]])
        single.__dict__["_mark"] = self._mark
        return single

    def texts(self, column: str) -> list[str]:
        """The cells as they stand; all empty for an optional column that is absent."""
        cells = self._cells(column)
        if doubt := doubt_about("".join(cells), self.encoding, self.name):
            self.warn(doubt)
        return cells

    def ids(self, column: str = "id") -> list[str]:
        """The rows' names; a row that has none gets its number, from 1."""
        return [text or str(row) for row, text in enumerate(self.texts(column), 1)]

    def numbers(self, column: str, allow_empty: bool = False) -> np.ndarray:
        """Finite values in the column's unit; NaN for gaps, in an optional column or if allowed."""
        allow_empty = allow_empty or not self.columns[column].required
        if column not in self:
            return np.full(len(self), np.nan)
        return self._numbers(column, allow_empty)

    def filled(self, *columns: str) -> np.ndarray:
        """(rows, columns) numbers of columns that must be whole, even if they are optional."""
        self.require(*columns)
        return np.column_stack([self._numbers(column, allow_empty=False) for column in columns])

    def _numbers(self, column: str, allow_empty: bool) -> np.ndarray:
        heading, cells = self.headings[self.places[column]], self._cells(column)
        values = [self._number(row, heading, cell, allow_empty) for row, cell in enumerate(cells)]
        return np.array(values, float) * factor(self.columns[column], heading)

    def stack(self, *columns: str) -> np.ndarray:
        """(rows, columns) numbers."""
        return np.column_stack([self.numbers(column) for column in columns])

    def require(self, *columns: str) -> None:
        if absent := [column for column in columns if column not in self]:
            found = ", ".join(filter(None, self.headings))[:200]
            cause = f"no column for {', '.join(absent)}; the header has: {found}"
            raise InputError(self.name, cause, f"Name a column for each of: {', '.join(columns)}")

    def _cells(self, column: str) -> list[str]:
        place = self.places.get(column, math.inf)
        return [cells[int(place)] if place < len(cells) else "" for _, cells in self.rows]

    def _number(self, row: int, heading: str, cell: str, allow_empty: bool) -> float:
        where = f"line {self.line(row)}, column {heading}"
        try:
            value = to_number(cell, self._mark)
        except ValueError as error:
            remedy = "Write it as a plain number, such as 1234.5"
            raise InputError(self.name, f"{where}: {cell[:40]!r} {error}", remedy) from None
        if math.isinf(value) or (math.isnan(value) and not allow_empty):
            raise InputError(self.name, f"{where}: no finite value", "Fill it in or remove the row")
        return value

    @cached_property
    def _mark(self) -> str:
        measured = [name for name in self.places if self.columns[name].unit] or self.places
        cells = (cell for name in measured for cell in self._cells(name))
        return decimal_mark(cells, self.separator)


def read_table(
    path: Path, columns: Sequence[Column], max_rows: int = MAX_ROWS, warn: Warn = to_log
) -> Table:
    """Read a delimited table that has the required columns, in any order, among any others."""
    return parse_table(read_bytes(path), str(path), columns, max_rows, warn)


def parse_table(
    data: bytes, name: str, columns: Sequence[Column], max_rows: int = MAX_ROWS, warn: Warn = to_log
) -> Table:
    """`read_table` for bytes, such as an upload."""
    text, encoding = decode(data, name)
    lines = text.split("\n")
    check_line_lengths(lines, 1, name)
    separator = separator_of(lines[:2000], name)
    rows = _rows_within_limit(lines, separator, name, max_rows)
    header = find_header(rows, columns, separator)
    if header is None:
        wanted = ",".join(column.name for column in columns if column.required)
        cause = "no line names the columns" if rows else "the file is empty"
        raise InputError(name, cause, f"Start it with a header such as: {wanted or 'id,x,y,z'}")
    body = _without_total(_body(rows, header, name), name, warn)
    if len(body) > 1 and (headings := with_units(header[1], body[0][1])):
        header, body = (header[0], headings), body[1:]
    if len(body) > max_rows:
        raise _too_many(name, max_rows)
    places, wanted = locate(columns, header[1], name), {c.name: c for c in columns}
    table = Table(name, header[1], body, wanted, places, separator, encoding, warn)
    table.require(*(column.name for column in columns if column.required))
    return table


def _rows_within_limit(lines: list[str], separator: str, name: str, max_rows: int) -> list[Row]:
    """Count before splitting, which is slow; the margin is for titles and notes."""
    if sum(bool(line.strip(" \t,;")) for line in lines) > 1.1 * max_rows + 1000:
        raise _too_many(name, max_rows)
    return list(split_rows(lines, separator, name))


def _too_many(name: str, max_rows: int) -> InputError:
    return InputError(name, f"the table is over the limit of {max_rows:,} rows", "Split it")


def _body(rows: list[Row], header: Row, name: str) -> list[Row]:
    """The rows below the header, without comments and repeats of the header."""
    body = [
        (number, cells)
        for number, cells in rows
        if number > header[0] and cells != header[1] and not _is_remark(cells, len(header[1]))
    ]
    if not body:
        raise InputError(name, "the table has no rows below its header", "Add at least one")
    for number, cells in body:
        extra = [cell for cell in cells[len(header[1]) :] if cell]
        if extra and is_number(extra[0]):
            cause = f"line {number} has {len(cells)} cells, but the header has {len(header[1])}"
            remedy = "Name every column; with decimal commas, separate the cells by semicolons"
            raise InputError(name, cause, remedy)
    return body


def _without_total(body: list[Row], name: str, warn: Warn) -> list[Row]:
    """A spreadsheet's last row may sum up the others."""
    number, cells = body[-1]
    if len(body) < 2 or plain(next(filter(None, cells))) not in TOTALS:
        return body
    warn(f"{name}: line {number} looks like a total and was left out.")
    return body[:-1]


def _is_remark(cells: list[str], width: int) -> bool:
    """A row whose id is "#1" is data."""
    return is_comment(cells[0]) and not (cells[0][1:2].isdigit() and len(cells) == width)
