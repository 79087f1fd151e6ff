from collections import Counter

import numpy as np
import pytest

from leafsight.core.beams import Beams
from leafsight.core.sight.retrace import blocks, sizes
from leafsight.core.sight.retrace.layers import retraced
from tests.sight.twins import pieces, random_aims

NUDGE_M = 5e-7


@pytest.fixture
def beams(monkeypatch):
    monkeypatch.setattr(blocks, "STRETCHES_A_BATCH", 50)
    rng = np.random.default_rng(1)
    aims = random_aims(rng, 300)
    origins = rng.uniform(-0.5, 0.5, aims.shape)
    ends = origins + aims * rng.uniform(0.2, 2, (len(aims), 1))
    returned, pulse_returns = rng.random(len(aims)) < 0.8, rng.integers(0, 4, len(aims), np.uint8)
    return Beams(ends, origins, returned, pulse_returns)


def walks(beams, size_m, beyond_m=0.0):
    for row, (origin, end) in enumerate(zip(beams.origins, beams.ends, strict=True)):
        range_m = np.linalg.norm(end - origin)
        for piece in pieces(origin + NUDGE_M, (end - origin) / range_m, range_m + beyond_m, size_m):
            yield row, range_m, *piece


def voxels_of(patch, words):
    slot, bit = np.nonzero(np.unpackbits(words.view(np.uint8), axis=1, bitorder="little"))
    return list(map(tuple, patch.bricks[slot] * 8 + np.transpose(np.unravel_index(bit, (8, 8, 8)))))


BRICKS = np.array([[0, 0, 0], [-1, 0, 0], [-1, -1, -1], [1, 0, -1]])


def chosen(cells):
    return {cell for cell in cells if (np.floor_divide(cell, 8) == BRICKS).all(axis=1).any()}


def test_zongs_layer_follows_equation_7(beams):
    beams, log_odds = beams.returns(), Counter()
    for row, range_m, cell, _, _ in walks(beams, 0.1, 0.18):
        error = (np.linalg.norm(np.add(cell, 0.5) * 0.1 - beams.origins[row]) - range_m) / 0.1
        bell, peak = np.exp(-((error / 0.6) ** 2) / 2), 1 / np.sqrt(2 * np.pi)
        chance = 0.3 + (peak + 0.2) * bell if error <= 0 else 0.5 + peak * bell
        log_odds[cell] += np.log(chance / (1 - chance))
    patch = retraced([beams[:100], beams[100:]], BRICKS, 0.1, True, 100)
    assert set(voxels_of(patch, patch.seen)) == chosen(log_odds)
    assert set(voxels_of(patch, patch.hit)) == chosen(c for c in log_odds if log_odds[c] > 0)
    assert len(patch.classes) > 20


def test_the_retraced_density_is_returns_over_path(beams):
    path_m, pulses = Counter(), Counter()
    for row, range_m, cell, low, high in walks(beams, 0.1):
        share = 1 / max(beams.pulse_returns[row], 1)
        path_m[cell] += (high - low) * share
        pulses[cell] += share * (high == range_m and beams.returned[row])
    patch = retraced([beams], BRICKS, 0.1, False, 100)
    cells = voxels_of(patch, patch.hit)
    assert set(cells) == chosen(+pulses)
    expected = [pulses[cell] / (path_m[cell] + 0.005) for cell in cells]
    np.testing.assert_allclose(patch.attenuation_per_m, expected, rtol=1e-4)


def test_unmapped_share_by_size_counts_the_voxels_that_no_beam_entered(beams):
    index = np.array([[0, 0, 0], [-2, 1, 0], [1, -1, -2]])
    expected = []
    for size_m in sizes.SIZES_M:
        side = round(0.6 / size_m)
        cells = np.unique([walk[2] for walk in walks(beams, size_m)], axis=0)
        inside = (cells[:, None] // side == index).all(axis=2).sum()
        expected.append(100 - 100 * inside / (len(index) * side**3))
    np.testing.assert_allclose(sizes.unmapped_pct([beams], index, 100), expected)


def test_crossed_blocks_are_those_of_the_lines(beams):
    found = blocks.blocks_crossed(iter([beams]), np.full(3, -3.0), np.full(3, 3.0), 0.4)
    assert set(map(tuple, found)) == {walk[2] for walk in walks(beams, 0.4)}
