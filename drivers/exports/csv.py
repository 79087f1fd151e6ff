"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .atomic import replacing

Rows = Iterable[Mapping[str, Any]]

# Spreadsheets that split at semicolons or tabs start a new cell there, whatever the quotes say.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def write_csv(path: Path, rows: Rows, columns: Sequence[str] | None = None) -> None:
    with replacing(path) as draft:
        draft.write_bytes(csv_bytes(rows, columns))


def csv_bytes(rows: Rows, columns: Sequence[str] | None = None) -> bytes:
    """One line a row. Without `columns`, every key is one, in the order of first use."""
    rows = list(rows)
    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    buffer = io.StringIO()
    table = csv.writer(buffer)
    table.writerow(map(_cell, columns))
    table.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8; scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _cell(value: Any) -> object:
    if isinstance(value, list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, str):
        return value if PLAIN_NUMBER.fullmatch(value) else FORMULA_START.sub(r"\1'", value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
