from collections import Counter, defaultdict

import numpy as np
import pytest

from leafsight.core.beams import Beams
from leafsight.core.grid import page as pages
from leafsight.core.grid.lattice import PULSE, Lattice
from leafsight.core.trace import tracer
from tests.clouds import fan
from tests.map import twins

UTM = np.array([500_000.0, 5_400_000.0, 300.0])
ORIGIN = np.array([0.234, -0.071, 0.518])


def scattered(random):
    return Beams(ORIGIN + random.normal(0, 4, (300, 3)), ORIGIN)


def bundles(random):
    """Narrow cones, in which beams walk together for a while."""
    aims = np.repeat(random.normal(0, 1, (12, 3)), 64, axis=0) + random.normal(0, 0.01, (768, 3))
    counts = random.integers(0, 5, 768).astype(np.uint8)
    return Beams(ORIGIN + aims * random.uniform(1, 6, (768, 1)), ORIGIN, pulse_returns=counts)


def moving(random):
    origins = ORIGIN + np.linspace([0, 0, 0], [0.9, -0.3, 0.1], 2500)
    return Beams(origins + random.normal([1, 1, -1], 0.05, (2500, 3)), origins)


def axes_and_diagonals(random):
    """From a voxel's corner and its centre, along faces, edges and through corners."""
    aims = np.delete(np.indices((3, 3, 3)).reshape(3, -1).T - 1.0, 13, axis=0)
    origins = np.repeat([[0.0, 0.0, 0.0], [0.05, 0.05, 0.05], ORIGIN], len(aims), axis=0)
    lengths_m = random.integers(5, 60, (len(origins), 1)) / 10
    return Beams(origins + np.tile(aims, (3, 1)) * lengths_m, origins)


def in_microns(beams):
    return Beams(beams.ends.round(6), beams.origins.round(6), pulse_returns=beams.pulse_returns)


@pytest.mark.parametrize("voxel_m", [0.03, 0.1, 0.5])
@pytest.mark.parametrize("make", [scattered, bundles, moving, axes_and_diagonals])
def test_paths_match_the_twin(make, voxel_m):
    beams = in_microns(make(np.random.default_rng(1)))
    beams = beams[:: 4 if voxel_m < 0.1 else 1]
    traced, expected = twins.trace([beams], Lattice(voxel_m), 7.0), twins.paths(beams, voxel_m, 7.0)
    by_brick = defaultdict(float)
    for voxel, path in expected.items():
        by_brick[tuple(v & ~7 for v in voxel)] += path

    hit = set()
    for key, page in traced.items():
        hit.update(twins.places(key, page.voxels))
        wanted = [expected.get(v, 0) for v in twins.places(key, twins.voxels_of(page.detailed))]
        np.testing.assert_allclose(page.path.ravel().astype(float), wanted, atol=1.01, rtol=0.002)
        is_open = ~np.isin(page.bricks, page.detailed)
        corners = twins.places(key, page.bricks[is_open].astype(np.int32) * 512)
        wanted = [by_brick[corner] for corner in corners]
        np.testing.assert_allclose(page.open_path[is_open], wanted, atol=1.01, rtol=0.002)
    seen = twins.seen(traced)
    # A chord under one tick, a thousandth of a voxel, may round to nothing.
    assert seen >= {voxel for voxel, path in expected.items() if path > 0.1}
    strays = seen - hit - expected.keys()
    assert len(strays) <= len(seen) * (0.02 if make is axes_and_diagonals else 0.0002)


@pytest.mark.parametrize("make", [scattered, bundles, moving, axes_and_diagonals])
def test_a_beam_adds_the_same_alone_as_in_any_bundle(make, monkeypatch):
    beams = make(np.random.default_rng(2))
    together = twins.trace([beams], Lattice())
    monkeypatch.setattr(tracer, "BATCH_BEAMS", 1)
    assert twins.same(together, twins.trace([beams], Lattice()))


def test_long_beams_near_the_diagonals_add_the_same_in_any_bundle(monkeypatch):
    random = np.random.default_rng(3)
    aims = np.repeat([[1, 1, 0.2], [1, -1, 1], [-0.5, 1, -1]], 256, axis=0)
    beams = Beams(ORIGIN + 400 * (aims + random.normal(0, 1e-4, aims.shape)), ORIGIN)
    together = twins.trace([beams], Lattice(0.2), 1000.0)
    monkeypatch.setattr(tracer, "BATCH_BEAMS", 1)
    assert twins.same(together, twins.trace([beams], Lattice(0.2), 1000.0))


def test_returns_match_the_twin():
    random, lattice = np.random.default_rng(4), Lattice(0.2)
    ends = (UTM + random.normal(0, [1, 1, 9], (5000, 3))).round(3)
    counts, classes = random.integers(0, 4, 5000), random.choice([0, 1, 2, 3, 5, 6, 9, 17], 5000)
    beams = Beams(ends, UTM, pulse_returns=counts.astype("u1"), classes=classes.astype("u1"))
    expected = defaultdict(Counter)
    for end, count, code in zip(ends, np.maximum(counts, 1), classes, strict=True):
        if np.linalg.norm(end - UTM) <= 15:
            index, inside_mm = divmod(np.rint(end * 1000).astype(int), 200)
            sums = expected[tuple(index.tolist())]
            sums.update(
                {pages.POINTS: 1, pages.PULSES: PULSE // count, pages.SPLIT: int(count > 1)}
            )
            sums.update(dict(enumerate(inside_mm * 256 / 200, pages.X)))
            if code > 1:
                sums[pages.FIRST_CLASS + pages.CLASSES.index({3: 5, 17: 1}.get(code, code))] += 1

    for key, page in twins.trace([beams], lattice, 15.0).items():
        for voxel, row in zip(twins.places(key, page.voxels), page.sums.T, strict=True):
            wanted = expected.pop(voxel)
            error = row[: pages.SCANS] - [wanted[n] for n in range(pages.SCANS)]
            assert np.abs(error[pages.X : pages.Z + 1]).max() <= wanted[pages.POINTS]
            assert not np.delete(error, [pages.X, pages.Y, pages.Z]).any()
    assert not expected


def test_order_chunks_threads_and_a_full_pool_change_nothing(monkeypatch):
    random = np.random.default_rng(5)
    aims = fan(1.0)
    beams = Beams(UTM + aims * random.uniform(1, 12, (len(aims), 1)), UTM)
    monkeypatch.setenv("LEAFSIGHT_THREADS", "1")
    plain = twins.trace([beams], Lattice())
    monkeypatch.setenv("LEAFSIGHT_THREADS", "3")
    monkeypatch.setattr(tracer, "BATCH_BEAMS", 3000)
    monkeypatch.setattr(tracer, "POOL_WORDS", 3 << 20)
    shuffled = beams[random.permutation(len(beams))]
    assert twins.same(plain, twins.trace([shuffled[:7], shuffled[7:]], Lattice()))
