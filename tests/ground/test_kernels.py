"""Each compiled kernel against a slow, obvious twin."""

from itertools import product

import numpy as np
import pytest

from leafsight.core.coverage import cells, haze
from leafsight.core.green.cylinders import stamp_discs
from leafsight.core.grid.returns import Returns
from leafsight.core.grid.volume import Volume
from leafsight.core.space import Raster

UNSEEN, FREE, HIT = 0, 1, 2
NO_RETURNS = Returns(np.empty((0, 3), int), np.empty((0, 3)), *np.empty((6, 0)))


def volume_of(state, voxel_m):
    def words(bits):
        bricks = bits.reshape(2, 8, 2, 8, 2, 8).transpose(0, 2, 4, 1, 3, 5).reshape(8, 512)
        return np.packbits(bricks, axis=1, bitorder="little").view(np.uint64)

    slots = np.arange(8, dtype=np.int32).reshape(2, 2, 2)
    bits = words(state != UNSEEN), words(state == HIT)
    return Volume(np.zeros(3, np.int64), voxel_m, slots, *bits, np.zeros((8, 8), np.int32))


def slow_unseen(state, voxel_m, ground, layers):
    def at(i, j, k):
        return state[i, j, k] if min(i, j, k) >= 0 and max(i, j, k) < 16 else UNSEEN

    def first_seen(i, j, k, di, dj):
        steps = range(1, int(cells.TRUNK_M / voxel_m) + 1)
        return next(filter(None, (at(i + n * di, j + n * dj, k) for n in steps)), UNSEEN)

    total, unseen = np.zeros((2, *ground.values.shape, layers))
    for i, j, k in product(range(16), range(16), range(-8, 32)):
        xyz = (np.array([i, j, k]) + 0.5) * voxel_m
        layer = int((xyz[2] - ground.at(xyz)) // cells.CELL_M)
        if 0 <= layer < layers and ground.box.contains(xyz):
            cell = (*ground.cells(xyz), layer)
            total[cell] += 1
            walled = all(first_seen(i, j, k, *step) == HIT for step in cells.AROUND)
            unseen[cell] += at(i, j, k) == UNSEEN and not walled
    return unseen / total


@pytest.mark.parametrize(("voxel_m", "shares"), [(0.2, [0.4, 0.05, 0.55]), (0.13, [0.5, 0.4, 0.1])])
def test_cells(voxel_m, shares):
    random = np.random.default_rng(0)
    state = random.choice(3, (16, 16, 16), p=shares)
    ground = Raster(random.uniform(-0.3, 0.5, (4, 4)), 0, 0, cells.CELL_M)
    found = cells.summarise(volume_of(state, voxel_m), NO_RETURNS, ground, 4).unseen
    assert np.abs(found / cells.WHOLE - slow_unseen(state, voxel_m, ground, 4)).max() < 0.003


def slow_depth(field, start, end):
    length_m = np.linalg.norm(end - start)
    steps, depth = int(length_m / haze.STRIDE_M) + 1, 0
    for x, y, z in start + np.outer((np.arange(steps) + 0.5) / steps, end - start):
        i, j = int(x / cells.CELL_M), int(y / cells.CELL_M)
        height_m = z - field.ground_m[i, j]
        if height_m < -cells.CELL_M / 2:
            return haze.OPAQUE
        column = [*field.attenuation_per_m[i, j], *[0] * 20]
        depth += column[max(int(height_m / cells.CELL_M), 0)] * length_m / steps
    return min(depth, haze.OPAQUE)


def test_chances():
    random = np.random.default_rng(0)
    attenuation = random.exponential(0.4, (20, 20, 8)).astype(np.float32)
    field = haze.Haze(random.uniform(0, 1.5, (20, 20)), attenuation)
    stations, targets = random.uniform([0, 0, 0.5], [10, 10, 6], (2, 40, 3))
    scanner = haze.Scanner(low_deg=-20, high_deg=30, reach_m=9, step_deg=1, height_m=1.5)
    found = haze.chances(field, scanner, 0.1, stations, targets)
    assert 0.2 < (found > 0).mean() < 0.8
    for (m, station), (n, target) in product(enumerate(stations), enumerate(targets)):
        range_m = np.linalg.norm(target - station)
        in_view = (
            range_m <= 9 and -20 <= np.degrees(np.arcsin((target - station)[2] / range_m)) <= 30
        )
        beams = (0.1 / (range_m * np.radians(1))) ** 2
        tries = np.clip(2 * beams**0.5, 1, haze.MOST_TRIES)
        chance = min(1.5 * beams, 1) * (
            1 - (1 - np.exp(-slow_depth(field, station, target))) ** tries
        )
        assert found[m, n] == pytest.approx(chance * in_view, abs=1e-5)


def test_discs():
    random = np.random.default_rng(0)
    centres, (radii, tops) = random.uniform(-5, 35, (30, 2)), random.uniform(0, 7, (2, 30))
    values = np.where(random.random((30, 25)) < 0.1, np.nan, 1.0)
    expected, middles = values.copy(), Raster(values, 0, 0, 1).centres()
    for centre, radius, top in zip(centres, radii, tops, strict=True):
        inside = np.linalg.norm(middles - centre, axis=-1) <= radius
        expected[inside] = np.maximum(expected[inside], top)
    stamp_discs(values, centres, radii, tops)
    np.testing.assert_array_equal(values, expected)
