"""A tripod scan as a range image, whose empty cells are its beams without a return."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..beams import CHUNK_BEAMS, Beams
from ..kernel import kernel
from .angular import AngularGrid
from .extent import columns, first_returns, swept_arc
from .view import FieldOfView, angles_deg, directions, frame_about
from .walls import stop_around, stop_at_ground, stop_at_walls

MAX_CELLS = 44_000_000  # of two bytes; finer scans share cells
# A cell's top two bits. The rest is the logarithm of its range or, if EMPTY, of its free length.
EMPTY, ECHO, PULSE, CROWDED = 0, 1, 2, 3
RANGE_BITS = 14
RANGE_MASK = (1 << RANGE_BITS) - 1
NEAREST_M, CODES_PER_E = 0.1, 1700.0
RANGES_M = NEAREST_M * np.exp(np.arange(RANGE_MASK + 1) / CODES_PER_E)
BLOCK = 6
MIN_SOLID_SHARE = 0.15


@kernel
def _paint(
    rays: np.ndarray, first: np.ndarray, start: tuple, step: tuple, cells: np.ndarray
) -> None:
    for i in range(len(rays)):
        x, y, z = rays[i, 0], rays[i, 1], rays[i, 2]
        level_m2 = x * x + y * y
        column = int((math.degrees(math.atan2(x, y)) - start[0]) % 360 / step[0])
        row = int((math.degrees(math.atan2(z, math.sqrt(level_m2))) - start[1]) / step[1])
        row, column = min(row, cells.shape[0] - 1), min(column, cells.shape[1] - 1)
        code = int(math.log((level_m2 + z * z) / NEAREST_M**2) * CODES_PER_E / 2)
        cell = np.int64(cells[row, column])
        state = cell >> RANGE_BITS
        if first[min(i, len(first) - 1)]:
            state = CROWDED if state >= PULSE else PULSE
        code = max(min(code, RANGE_MASK), cell & RANGE_MASK)
        cells[row, column] = max(state, ECHO) << RANGE_BITS | code


class Panorama:
    """`add` every chunk, `close`, and then ask for beams."""

    def __init__(self, station: np.ndarray, grid: AngularGrid) -> None:
        self._station, self._grid, self._frame = station, grid, frame_about(grid.axis)
        step, phase = np.array(grid.step_deg), np.array(grid.phase_deg)
        self._step = step * math.ceil(math.sqrt(360 * 180 / step.prod() / MAX_CELLS))
        self._start = phase - step / 2
        self._start[1] -= np.ceil((self._start[1] + 90) / self._step[1]) * self._step[1]
        shape = int(180 / self._step[1]) + 2, int(360 / self._step[0] + 0.1)
        self._cells = np.zeros(shape, np.uint16)
        self._azimuths = self._start[0] + (np.arange(shape[1]) + 0.5) * self._step[0]
        self._elevations = self._start[1] + (np.arange(shape[0]) + 0.5) * self._step[1]

    def add(self, beams: Beams) -> None:
        beams = beams.returns()
        for first in range(0, len(beams), CHUNK_BEAMS // 4):
            part = beams[first : first + CHUNK_BEAMS // 4]
            angles = tuple(self._start), tuple(self._step)
            _paint(self._rays(part), first_returns(part), *angles, self._cells)

    def close(self, reach_m: float) -> None:
        """Settle the field of view, and how far each empty cell in it is free."""
        self._reach_m = reach_m
        used = np.flatnonzero(self._cells.any(axis=1))
        self._rows = slice(used[0], used[-1] + 1)
        azimuths = self._azimuths[self._cells[self._rows].any(axis=0)]
        self._arc = swept_arc(azimuths - self._step[0] / 2, azimuths + self._step[0] / 2)
        for row in self._cells[self._rows]:
            row[row == 0] = RANGE_MASK
            ranges, free_m = _decoded(row)
            stop_around(np.radians(self._azimuths), ranges, free_m)
            _shorten(row, free_m)
        elevations = np.radians(self._elevations[self._rows])
        for block in self._blocks():
            cells = self._cells[self._rows, block].T.copy()
            ranges, free_m = _decoded(cells)
            rises = directions(self._azimuths[block, None], self._elevations[self._rows])
            rises = rises @ self._frame[:, 2]
            for line in np.flatnonzero((ranges == 0).any(axis=1)):
                stop_at_walls(elevations, ranges[line], math.inf, free_m[line])
                stop_at_ground(rises[line], ranges[line], free_m[line])
            _shorten(cells, free_m)
            self._cells[self._rows, block] = cells.T

    def is_whole(self) -> bool:
        """Whether near surfaces are solid. A thinned scan has gaps that mean nothing."""
        cells = self._cells[self._rows]
        corners = (np.arange(0, n - BLOCK + 1, max(BLOCK, n // 100)) for n in cells.shape)
        rows, columns = (corner[:, None] + np.arange(BLOCK) for corner in corners)
        blocks = cells[rows[:, None, :, None], columns[None, :, None, :]].reshape(-1, BLOCK**2)
        states = blocks >> RANGE_BITS
        pulses = (states > EMPTY).sum(axis=1) + (states == CROWDED).sum(axis=1)
        farthest = np.where(states > EMPTY, blocks & RANGE_MASK, 0).max(axis=1, initial=0)
        pulses, farthest = pulses[pulses > 0], farthest[pulses > 0]
        if not len(pulses):
            return False
        near = farthest <= np.quantile(farthest, 0.25)
        return bool((pulses[near] >= 0.94 * BLOCK**2).mean() >= MIN_SOLID_SHARE)

    def view(self) -> FieldOfView:
        low, high = self._elevations[self._rows][[0, -1]] + self._step[1] * np.array([-0.5, 0.5])
        band = max(float(low), -90.0), min(float(high), 90.0)
        arc = self._arc[0] % 360, self._arc[1]
        return FieldOfView(self._station[None], self._reach_m, *band, *arc, axis=self._grid.axis)

    def rebuilt(self) -> Iterator[Beams]:
        """A beam for each empty cell in view, unless it strayed into a crowded cell next door."""
        edge = 0 if self._grid.exact else 1  # rows that the sweep may only graze
        rows = slice(self._rows.start + edge, self._rows.stop - edge)
        in_arc = (self._azimuths - self._arc[0]) % 360 <= self._arc[1]
        for block in self._blocks():
            beside = np.arange(block.start - 1, block.stop + 1) % len(self._azimuths)
            cells = self._cells[rows].take(beside, axis=1).T
            crowded = np.pad(cells >> RANGE_BITS == CROWDED, ((0, 0), (1, 1)))
            crowded = crowded[:-2] | crowded[1:-1] | crowded[2:]
            crowded = crowded[:, :-2] | crowded[:, 1:-1] | crowded[:, 2:]
            cells = cells[1:-1]
            empty = (cells > 0) & (cells <= RANGE_MASK) & ~crowded & in_arc[block, None]
            if not self._grid.exact:  # a lone gap may be a beam that fell just across an edge
                gaps = np.pad(cells <= RANGE_MASK, ((0, 0), (1, 1)))
                empty &= gaps[:, :-2] | gaps[:, 2:]
            column, row = np.nonzero(empty)
            aims = directions(self._azimuths[block][column], self._elevations[rows][row])
            free_m = np.minimum(RANGES_M[cells[empty]], self._reach_m)
            ends = self._station + _turned(aims, self._frame.T) * free_m[:, None]
            yield Beams(ends, self._station, np.zeros(len(ends), bool))

    def guarded(self, beams: Beams) -> Beams:
        """The chunk with its own empty beams stopped at walls."""
        if beams.returned is None or beams.returned.all():
            return beams
        empty = beams[~beams.returned]
        azimuth, elevation = angles_deg(self._rays(empty))
        column = ((azimuth - self._start[0]) % 360 / self._step[0]).astype(int)
        row = ((elevation - self._start[1]) / self._step[1]).astype(int)
        cells = self._cells[row, column.clip(max=len(self._azimuths) - 1)]
        free_m = np.where(cells > RANGE_MASK, 0.95, 1) * RANGES_M[cells & RANGE_MASK]
        free_m[(row < self._rows.start) | (row >= self._rows.stop)] = np.inf
        return shortened(beams, free_m)

    def _rays(self, beams: Beams) -> np.ndarray:
        ends, origins, _ = columns(beams)
        return _turned(ends - origins, self._frame)

    def _blocks(self) -> Iterator[slice]:
        width = max(1, CHUNK_BEAMS // 2 // (self._rows.stop - self._rows.start))
        for first in range(0, len(self._azimuths), width):
            yield slice(first, min(first + width, len(self._azimuths)))


def shortened(beams: Beams, free_m: np.ndarray) -> Beams:
    """The chunk with each of its empty beams no longer than its `free_m`."""
    assert beams.returned is not None
    ends, origins, _ = columns(beams[~beams.returned])
    rays = ends - origins
    share = np.maximum(free_m, NEAREST_M) / np.linalg.norm(rays, axis=1)
    changed = beams.ends.copy()
    changed[~beams.returned] = np.where(share[:, None] < 1, origins + rays * share[:, None], ends)
    return replace(beams, ends=changed)


@kernel
def _turned(rays: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """`rays @ frame.T`, rounded alike whatever the chunk's size, which BLAS does not promise."""
    turned = np.empty_like(rays)
    for i in range(len(rays)):
        for k in range(3):
            turned[i, k] = (
                rays[i, 0] * frame[k, 0] + rays[i, 1] * frame[k, 1] + rays[i, 2] * frame[k, 2]
            )
    return turned


def _decoded(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ranges, 0 where empty, and free lengths with no limit yet."""
    ranges = np.where(cells > RANGE_MASK, RANGES_M[cells & RANGE_MASK], 0.0)
    return ranges, np.full(cells.shape, np.inf)


def _shorten(cells: np.ndarray, free_m: np.ndarray) -> None:
    cut = np.isfinite(free_m)
    codes = np.log(np.maximum(free_m[cut], NEAREST_M) / NEAREST_M) * CODES_PER_E
    cells[cut] = np.minimum(cells[cut], codes)
