"""Answers about sight as rows of a table."""

import re
from typing import Any

Row = dict[str, Any]
CURVES = ("distance_m", "visible_pct", "slice_visible_pct")
QUANTILES = re.compile(r"(DQ|ThQ|PhiQ)(\w+)")


def rows_of(kind: str, answer: dict[str, Any]) -> list[Row]:
    """Each row also carries the settings."""
    if kind == "tap":
        return [_plain(answer)]
    rows = answer["boards" if kind == "boards" else "views"]
    if kind == "viewshed":
        rows = [row for view in rows for row in _by_distance(view)]
    if kind == "greenness":
        rows = map(_by_tenth, rows)
    return [_last(row, "problem") | _settings(answer) for row in rows]


def _settings(answer: dict[str, Any]) -> Row:
    summaries = ("mean_gsr_pct", "passing_pct", "unmapped_pct", "advice")
    return {key: value for key, value in _plain(answer).items() if key not in summaries}


def _plain(values: Row) -> Row:
    return {key: value for key, value in values.items() if not isinstance(value, list | dict)}


def _last(row: Row, key: str) -> Row:
    return {**{name: value for name, value in row.items() if name != key}, key: row[key]}


def _by_distance(view: Row) -> list[Row]:
    if view["problem"]:
        return [view]
    steps = zip(*(view[key] for key in CURVES), strict=True)
    return [view | dict(zip(CURVES, step, strict=True)) for step in steps]


def _by_tenth(view: Row) -> Row:
    """Quantiles get the paper's names, such as DQ_0.5Veg."""
    row = {}
    for key, value in view.items():
        if found := QUANTILES.fullmatch(key):
            tenths = enumerate(value or [None] * 11)
            row |= {f"{found[1]}_{n / 10:.1f}{found[2]}": part for n, part in tenths}
        elif key != "clumps":
            row[key] = value
    return row
