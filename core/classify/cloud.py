"""What every method of classifying is given, and cutting it into squares."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..space import Box


@dataclass(frozen=True)
class Cloud:
    xyz: np.ndarray
    height_m: np.ndarray
    """(n,) above the terrain."""
    ground: np.ndarray
    """(n,) bool: on the terrain."""
    split: np.ndarray
    """(n,) the share of the row's points that came from pulses with several returns."""

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, rows: np.ndarray) -> "Cloud":
        return Cloud(self.xyz[rows], self.height_m[rows], self.ground[rows], self.split[rows])


def rows_by_tile(i: np.ndarray, j: np.ndarray) -> dict[tuple[int, int], np.ndarray]:
    """The rows of each distinct pair (i, j), in their order."""
    if not len(i):
        return {}
    number = (i - i.min()).astype(np.int64) * (int(j.max()) - int(j.min()) + 1) + j - j.min()
    # A stable sort of 16-bit numbers is a radix sort.
    order = np.argsort(number.astype(np.min_scalar_type(number.max())), kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
    return {(int(i[rows[0]]), int(j[rows[0]])): rows for rows in groups}


def overlapping_tiles(
    xyz: np.ndarray, size_m: float, margin_m: float
) -> Iterator[tuple[np.ndarray, int]]:
    """For each square with points: its rows, then those of its margin; and how many are its own."""
    tiles = rows_by_tile(*np.floor(xyz[:, :2].T / size_m).astype(np.int64))
    for (i, j), own in tiles.items():
        reach = Box.plan(i * size_m, j * size_m, (i + 1) * size_m, (j + 1) * size_m).grown(margin_m)
        beside = [(i + a, j + b) for a, b in product((-1, 0, 1), repeat=2) if a or b]
        margins = [
            rows[reach.contains(xyz[rows])]
            for key in beside
            if (rows := tiles.get(key)) is not None
        ]
        yield np.concatenate([own, *margins]), len(own)
