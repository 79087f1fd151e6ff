from collections import defaultdict
from itertools import permutations, product

import numpy as np
import pytest

from leafsight.core.beams import Beams
from leafsight.core.grid import packing, passers
from leafsight.core.grid import page as pages
from leafsight.core.grid.assemble import join_pieces, page_piece
from leafsight.core.grid.lattice import PULSE, Lattice
from leafsight.core.grid.means import as_returns
from leafsight.core.grid.merge import merged
from leafsight.core.grid.volume import FREE, UNSEEN, voxels_at
from leafsight.core.space import EVERYWHERE, Box
from tests.map import twins

KEY = (0, 0, 0)


def scans(count, seed=0, size_m=1.2, beams=400, posed=True):
    """Scans that all lie in one page."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        origin = random.uniform(0, size_m, 3) if posed else None
        yield twins.trace([Beams(random.uniform(0, size_m, (beams, 3)), origin)], Lattice())[KEY]


def combined(parts):
    page, *rest = parts
    for scan in rest:
        page = merged(page, scan)
    return page


def test_log_odds_follow_octomaps_rule():
    parts, expected = list(scans(12, beams=900)), defaultdict(float)
    for scan in parts:
        hit = set(twins.places(KEY, scan.voxels))
        for voxel in twins.seen({KEY: scan}):
            odds = 0.7 / 0.3 if voxel in hit else 0.4 / 0.6
            expected[voxel] = np.clip(expected[voxel] + np.log(odds), -2.0, 3.511)
    page = combined(parts)
    found = pages.dense_log_odds(page.bricks, page.passes, page.voxels, page.log_odds)
    assert np.isfinite(found).sum() == len(expected)
    np.testing.assert_allclose([found[v] for v in expected], list(expected.values()), atol=1e-3)
    occupied = sum(value >= 0 for value in expected.values())
    assert pages.occupied_and_free(page) == (occupied, len(expected) - occupied)


def test_the_hash_is_the_same_in_any_order_and_differs_with_any_scan():
    parts = [*scans(3, size_m=4.0, beams=60), *scans(1, 1, 4.0, 60, posed=False)]
    assert len({packing.pack(combined(order))[1] for order in permutations(parts)}) == 1
    fewer = [packing.pack(combined(parts[:n] + parts[n + 1 :]))[1] for n in range(5)]
    assert len(set(fewer)) == 5


def test_a_page_survives_packing_with_values_of_every_width():
    page = combined(list(scans(3, size_m=4.0, beams=60)))
    edges = [254, 255, 256, 65534, 65535, 65536, 2**32 - 2, 2**32 - 1]
    page.path[0, : len(edges)] = edges
    page.sums[pages.PULSES, : len(edges) + 1] = [*edges, 2**50]
    assert twins.same({KEY: page}, {KEY: packing.unpack(packing.pack(page)[0])})


def test_path_saturates_rather_than_wraps():
    [page] = scans(1)
    page.path[0, 0] = pages.MAX_PATH - 1
    assert merged(page, page).path[0, 0] == pages.MAX_PATH


def test_a_pile_of_beams_keeps_its_exact_path():
    beams = Beams(np.tile([0.25, 0.05, 0.05], (50_000, 1)), np.array([0.05, 0.05, 0.05]))
    path = twins.trace([beams], Lattice())[KEY].path[0]
    assert path[[0, 64, 128]].tolist() == [400_000, 800_000, 400_000]


def test_density_comes_out_right_for_a_random_medium_seen_from_two_sides():
    random, parts = np.random.default_rng(1), []
    for start_m, sign in ((0.0, 1), (3.2, -1)):
        origins = np.column_stack([np.full(60_000, start_m), random.uniform(0, 0.4, (60_000, 2))])
        depth_m = random.exponential(1 / 0.5, 60_000)
        ends = origins + np.outer(sign * depth_m.clip(0.002, 3.199), [1, 0, 0])
        parts.append(twins.trace([Beams(ends, origins, depth_m < 3.199)], Lattice())[KEY])
    frames = packing.pack(combined(parts))[0][:3]
    returns = page_piece(KEY, frames, Lattice(), EVERYWHERE).returns
    assert returns.attenuation_per_m.mean() == pytest.approx(0.5, rel=0.02)


def test_a_volume_finds_every_voxel():
    page = combined(list(scans(2, size_m=3.0)))
    piece = page_piece(KEY, packing.pack(page)[0][:3], Lattice(), EVERYWHERE)
    volume, returns = join_pieces([piece], len(page.voxels), Lattice())
    seen, rows = (
        twins.seen({KEY: page}),
        {tuple(v): n for n, v in enumerate(returns.index.tolist())},
    )
    places = list(product(range(-2, 34), repeat=3))
    expected = [rows.get(place, FREE if place in seen else UNSEEN) for place in places]
    assert voxels_at(volume, np.array(places)).tolist() == expected
    assert len(rows) == len(page.voxels)


def test_the_cloud_of_a_page_matches_the_twin():
    random, key, box = np.random.default_rng(3), (-2, 0, 7), Box.plan(-12.5, 0.2, -11.9, 9)
    page = combined([*scans(2), *scans(1, 1, posed=False)])
    hits = packing.unpack_hits(*packing.pack(page)[0][1:3])
    sums, votes = hits.sums, hits.sums[pages.FIRST_CLASS :][: len(pages.CLASSES)]
    votes[:] = random.choice(3, votes.shape, p=[0.7, 0.2, 0.1])
    wanted = random.random(len(hits.voxels)) < 0.8
    index = np.array(twins.places(key, hits.voxels))
    xyz = 0.1 * (index + (sums[pages.X : pages.Z + 1] / sums[pages.POINTS] + 0.5).T / 256)
    posed = (sums[pages.PULSES] - sums[pages.UNPOSED]) / PULSE
    classes = np.array(pages.CLASSES)[votes.argmax(axis=0)] * votes.any(axis=0)

    found, rows = as_returns(key, hits, wanted, Lattice(), box), wanted & box.contains(xyz)
    assert 0 < rows.sum() < wanted.sum()
    assert found.index.tolist() == index[rows].tolist()
    assert found.file_class.tolist() == classes[rows].tolist()
    np.testing.assert_allclose(found.xyz, xyz[rows], atol=1e-9)
    assert (found.path_m > 0).tolist() == (posed[rows] > 0).tolist()
    traced = rows & (posed > 0)
    expected = posed[traced] / (hits.total_path[traced] * 0.1 / 16)
    np.testing.assert_allclose(found.attenuation_per_m[found.path_m > 0], expected, rtol=1e-5)


def test_passers_by_match_the_twin():
    random = np.random.default_rng(2)
    page = combined(list(scans(4, size_m=2.0, beams=6000)))
    hits = packing.unpack_hits(*packing.pack(page)[0][1:3])
    hits.sums[pages.SCANS] = random.choice([1, 2], len(hits.voxels), p=[0.9, 0.1])
    hits.sums[pages.PULSES] *= random.choice([1, 60], len(hits.voxels), p=[0.98, 0.02])
    counts = pages.dense(page.bricks, pages.pass_counts(page.passes), 0)
    rows = dict(zip(twins.places(KEY, hits.voxels), hits.sums.T, strict=True))
    totals = dict(zip(rows, hits.total_path, strict=True))

    def around(voxel):
        return [v for v in product(*(range(n - 1, n + 2) for n in voxel)) if min(v) >= 0]

    def missed(voxel):
        own = rows[voxel][pages.OWN_PATH]
        return rows[voxel][pages.PULSES] / PULSE * (totals[voxel] - own) / own >= 20

    def clear(voxel):
        return counts[voxel] and (voxel not in rows or rows[voxel][pages.SCANS] == 1)

    once = {v for v in rows if rows[v][pages.SCANS] == 1 and counts[v] >= 3}
    gone = {v for v in once if v[2] and missed(v) and all(map(clear, around(v)))}
    for _ in range(passers.RIM_VOXELS):
        gone = {v for v in once if gone.intersection(around(v))}
    assert 0 < len(gone) < len(once)
    assert passers.passers_by(page.bricks, page.passes, hits).tolist() == [v in gone for v in rows]
