"""Named columns as beams, for the formats that are tables of points."""

from collections.abc import Collection, Iterator, Mapping
from typing import IO

import numpy as np

from ....core.beams import CHUNK_BEAMS, Beams
from ...tables.columns import TIME, Column, X, Y, Z
from ..contents import require_count

ORIGIN = [
    axis.prefixed(f"origin_{axis.name}", "origin", "sensor", "scanner", "vp").optional()
    for axis in (X, Y, Z)
]
COLUMNS = (
    X,
    Y,
    Z,
    *ORIGIN,
    TIME.prefixed("time", "", "scalar"),
    Column("classification", ("class", "scalar classification")),
    Column("return_number", ("return", "scalar return number")),
    Column("number_of_returns", ("returns", "num returns", "scalar number of returns")),
    Column("deviation", ("scalar deviation",)),
)
MAX_CHUNK_BYTES = 64_000_000

Block = Mapping[str, np.ndarray]


def has_origins(names: Collection[str]) -> bool:
    return all(column.name in names for column in ORIGIN)


def to_beams(block: Block) -> Beams:
    def small(name: str) -> np.ndarray | None:
        if name not in block:
            return None
        return np.where((block[name] >= 0) & (block[name] < 256), block[name], 0).astype(np.uint8)

    with np.errstate(invalid="ignore", over="ignore"):
        return Beams(
            stack(block, "x", "y", "z"),
            stack(block, *(column.name for column in ORIGIN)) if has_origins(block) else None,
            pulse_returns=small("number_of_returns"),
            return_number=small("return_number"),
            time_s=block["time"].astype(float) if "time" in block else None,
            classes=small("classification"),
            deviation=block["deviation"].astype(np.float32) if "deviation" in block else None,
        )


def stack(block: Block, *names: str) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.stack([block[name] for name in names], axis=1, dtype=float)


def binary_blocks(
    file: IO[bytes], name: str, kinds: list[str], places: dict[str, int], count: int
) -> Iterator[Block]:
    """The wanted columns of `count` packed records, whose fields have these numpy types."""
    form = np.dtype([(str(place), kind) for place, kind in enumerate(kinds)])
    size = max(1, min(CHUNK_BEAMS, MAX_CHUNK_BYTES // form.itemsize))
    for first in range(0, count, size):
        wanted = min(size, count - first)
        data = file.read(wanted * form.itemsize)
        if len(data) < wanted * form.itemsize:
            require_count(name, first + len(data) // form.itemsize, count)
        rows = np.frombuffer(data, form)
        yield {key: rows[str(place)] for key, place in places.items()}


def header_lines(file: IO[bytes], last_word: str, most: int = 5000) -> list[list[str]] | None:
    """The words of each line up to the one that starts with `last_word`; None if there is none."""
    lines = []
    while len(lines) < most and (line := file.readline(65_536)):
        lines.append(line.decode("latin-1").removeprefix("ï»¿").split() or [""])
        if lines[-1][0].lower() == last_word:
            return lines
    return None
