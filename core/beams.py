"""The one type that passes between drivers and core."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

CHUNK_BEAMS = 500_000
MAX_COORDINATE_M = 1e8
MIN_RANGE_M = 0.001

# ASPRS classes. Classes 3 and 4 are low and medium vegetation.
UNCLASSIFIED, OTHER, GROUND, VEGETATION, BUILDING, WATER = 0, 1, 2, 5, 6, 9


@dataclass(frozen=True)
class Beams:
    """A chunk of beams in site coordinates (float64 metres). `None` means not known.

    A pulse with n returns is n beams from one origin, each with a share of 1/n.
    """

    ends: np.ndarray
    """(n, 3). A beam without a return ends where the space that it shows to be free ends."""
    origins: np.ndarray | None = None
    """(n, 3), or (3,) for a scanner that stands still. None: points only."""
    returned: np.ndarray | None = None
    """(n,) bool. None: all returned."""
    pulse_returns: np.ndarray | None = None
    """(n,) uint8: how many returns the beam's pulse had. None or 0 count as 1."""
    return_number: np.ndarray | None = None
    time_s: np.ndarray | None = None
    classes: np.ndarray | None = None
    """(n,) uint8 ASPRS classes, where the source has them."""
    deviation: np.ndarray | None = None
    """(n,) RIEGL pulse shape deviation."""

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, rows: np.ndarray | slice) -> "Beams":
        taken = {}
        for field in fields(self):
            column = getattr(self, field.name)
            shared = field.name == "origins" and np.ndim(column) == 1
            taken[field.name] = column if column is None or shared else _rows(column, rows)
        return Beams(**taken)

    def returns(self) -> "Beams":
        """Only the beams that hit something."""
        return self if self.returned is None or self.returned.all() else self[self.returned]


BeamStream = Callable[[], Iterable[Beams]]
"""A scan that can be read more than once: each call starts from its first chunk."""


def _rows(column: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
    """`take` and `compress` are several times as fast as indexing on rows of three."""
    if column.ndim == 1 or not isinstance(rows, np.ndarray) or not column.flags.c_contiguous:
        return column[rows]
    return column.compress(rows, axis=0) if rows.dtype == bool else column.take(rows, axis=0)


def grouped(chunks: Iterable[Beams], least_beams: int) -> Iterator[list[Beams]]:
    """Runs of chunks with at least that many beams, and then the rest."""
    group: list[Beams] = []
    for beams in chunks:
        group.append(beams)
        if sum(map(len, group)) >= least_beams:
            yield group
            group = []
    if group:
        yield group


def concatenate(chunks: Sequence[Beams]) -> Beams:
    """Join chunks. A column survives only where every chunk has it."""
    if not chunks:
        return Beams(np.empty((0, 3)))
    joined = {}
    for field in fields(Beams):
        columns = [getattr(chunk, field.name) for chunk in chunks]
        if field.name == "returned" and any(c is not None for c in columns):
            pairs = zip(chunks, columns, strict=True)
            columns = [np.ones(len(chunk), bool) if c is None else c for chunk, c in pairs]
        if any(column is None for column in columns):
            continue
        if field.name == "origins":
            if all(c.shape == (3,) and (c == columns[0]).all() for c in columns):
                joined["origins"] = columns[0]
                continue
            pairs = zip(chunks, columns, strict=True)
            columns = [np.broadcast_to(c, chunk.ends.shape) for chunk, c in pairs]
        joined[field.name] = np.concatenate(columns)
    return Beams(**joined)


def usable(beams: Beams) -> Beams:
    """Drop beams that are not finite, absurdly far, without a pose (NaN) or at the scanner."""
    if not len(beams):
        return beams
    good = _in_bounds(beams.ends)
    if beams.origins is not None:
        origins = np.broadcast_to(beams.origins, beams.ends.shape)
        good &= _in_bounds(beams.origins.reshape(-1, 3))
        with np.errstate(invalid="ignore", over="ignore"):
            near = np.flatnonzero(np.abs(beams.ends[:, 0] - origins[:, 0]) < MIN_RANGE_M)
            good[near] &= np.linalg.norm(beams.ends[near] - origins[near], axis=1) >= MIN_RANGE_M
    return beams if good.all() else beams[good]


def _in_bounds(xyz: np.ndarray) -> np.ndarray:
    if xyz.min() > -MAX_COORDINATE_M and xyz.max() < MAX_COORDINATE_M:
        return np.ones(len(xyz), bool)
    return np.all(np.abs(xyz) < MAX_COORDINATE_M, axis=1)
