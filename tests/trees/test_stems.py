import numpy as np
import pytest
from scipy.optimize import least_squares

from leafsight.core.trees.circles import find_circle, likeliest
from leafsight.core.trees.ground import grow, upright
from leafsight.core.trees.ground.candidates import Candidate, stem_candidates
from leafsight.core.trees.ground.gather import gather
from leafsight.core.trees.ground.stem import distinct, fit_stems
from leafsight.core.trees.paths import near_graph
from tests.trees.shapes import leaves, tube


def stems_in(*parts):
    xyz = np.vstack(parts)
    candidates = stem_candidates(xyz, xyz[:, 2], 0.1)
    return distinct(sum(map(fit_stems, candidates, gather(candidates, [xyz])), []))


@pytest.mark.parametrize("lean", [0, 0.15, 0.3])
@pytest.mark.parametrize("dbh_m", [0.08, 0.3, 1.4])
def test_the_diameter_of_a_leaning_stem(dbh_m, lean):
    [stem] = stems_in(tube([0, 0, 0], [7 * lean, 0, 7], dbh_m / 2, per_m2=4000))
    assert stem.dbh_m == pytest.approx(dbh_m, rel=0.015, abs=0.003)
    assert stem.foot == pytest.approx([1.3 * lean, 0, 0], abs=0.03)
    assert stem.quality == "good"


def test_a_stem_seen_from_one_side_says_which_side_is_missing():
    [stem] = stems_in(tube([0, 0, 0], [0, 0, 7], 0.2, arc_deg=(40, 140), per_m2=5000))
    assert stem.dbh_m == pytest.approx(0.4, abs=0.015)
    assert (stem.quality, stem.unseen_bearing_deg) == ("fair", pytest.approx(270, abs=15))


def test_a_stem_hidden_by_a_shrub_at_breast_height_is_carried_down_by_its_taper():
    trunk = tube([0, 0, 0], [0, 0, 10], 0.2, 0.1)
    [stem] = stems_in(trunk[trunk[:, 2] > 2.5], leaves([0.3, 0, 1.2], 1, 1.2, 1500))
    assert stem.dbh_m == pytest.approx(0.374, abs=0.008)
    assert stem.quality == "fair"


def test_two_sides_are_one_stem_and_close_stems_are_two():
    sides = [tube([0, 0, 0], [0, 0, 7], 0.4, arc_deg=arc) for arc in ((0, 110), (180, 290))]
    assert [round(stem.dbh_m, 2) for stem in stems_in(*sides)] == [0.8]
    twins = [tube([x, 0, 0], [x, 0, 7], radius_m) for x, radius_m in ((0, 0.15), (0.33, 0.1))]
    assert sorted(round(stem.dbh_m, 2) for stem in stems_in(*twins)) == [0.2, 0.3]


def test_a_fork_above_breast_height_is_one_stem():
    limbs = [tube([0, 0, 2.4], [x, 0, 8], 0.14) for x in (-1.2, 1.2)]
    [stem] = stems_in(tube([0, 0, 0], [0, 0, 2.5], 0.2), *limbs)
    assert stem.dbh_m == pytest.approx(0.4, abs=0.01)


def test_the_sample_depends_on_neither_order_nor_chunks():
    xyz = tube([0, 0, 0], [0, 0, 7], 0.3, per_m2=8000)
    candidates = [Candidate(np.zeros(3), np.zeros(2), 0.5)]
    shuffled = np.array_split(np.random.default_rng(0).permutation(xyz), 7)
    [whole], [chunked] = gather(candidates, [xyz]), gather(candidates, shuffled)
    assert np.array_equal(whole, chunked)
    assert 1000 < len(whole) < len(xyz) / 5


@pytest.mark.parametrize("seed", range(4))
def test_circles_agree_with_least_squares_in_spite_of_leaves(seed):
    bark = tube([1, 2, 0], [1, 2, 0.2], 0.1 + 0.05 * seed, arc_deg=(5, 170))[:, :2]
    rng = np.random.default_rng(seed)
    xy = rng.permutation(np.vstack([bark, rng.uniform([1.4, 1.5], [2, 2.5], (len(bark) // 2, 2))]))
    exact = least_squares(lambda c: np.hypot(*(bark - c[:2]).T) - c[2], [1, 2, 0.1]).x
    circle = find_circle(xy, 0.015, 1.0)
    assert circle[:3] == pytest.approx(exact, abs=2e-4)
    assert (circle.on, circle.inside, circle.arc_deg) == (len(bark), 0, 180)
    with np.errstate(all="ignore"):
        assert likeliest(xy, 0.015, 1.0) == likeliest.py_func(xy, 0.015, 1.0)


def test_upright_against_trying_every_line():
    cells = np.vstack(
        [tube([0, 0, 0], [0.3, 0, 2], 0.1, per_m2=130), leaves([0, 1, 1], 0.4, 1, 500)]
    )
    cells = cells / 0.1 - np.floor(cells.min(axis=0) / 0.1)
    expected = []
    for point in cells:
        steps = np.floor(cells) - np.floor(point)
        window = (np.abs(steps) <= [upright.REACH, upright.REACH, upright.LAYERS]).all(axis=1)
        offsets = cells[window] - point
        misses = (np.hypot(*(offsets[:, :2] - offsets[:, 2:] * lean).T) for lean in upright.LEANS)
        support = max(len(set(steps[window, 2][miss < upright.TOLERANCE])) for miss in misses)
        expected.append(support >= upright.MIN_SUPPORT and window.sum() <= upright.MAX_AROUND)
    assert upright.upright(cells).tolist() == expected
    assert 0.1 < np.mean(expected) < 0.5


def test_growth_against_taking_the_cheapest_link_again_and_again():
    xyz = leaves([0, 0, 4], 3, 2, 2)
    graph = near_graph(xyz, 6, 1.5)
    rules = np.array([[-1, 0, 0, 0, 0, 3, 9], [1.5, 0, 0, 0.1, 0, 2, 5]], float)
    label = np.full(len(xyz), grow.NONE)
    for tree, place in enumerate(([-1, 0, 3], [1.5, 0, 3])):
        label[np.linalg.norm(xyz - place, axis=1).argmin()] = tree
    expected, cost = label.copy(), dict.fromkeys(np.flatnonzero(label >= 0), 0.0)
    links = list(zip(*graph.tocoo().coords, graph.tocoo().data, strict=True))
    while steps := [
        (cost[a] + (grow.ON_AXIS_COST + grow.OFF_AXIS_COST * share) * m**2 / grow.CUBE_M, a, b)
        for a, b, m in links
        if a in cost and b not in cost
        if (share := grow._off_axis.py_func(xyz[b], rules[expected[a]])) <= 1
    ]:
        total, a, b = min(steps)
        cost[b], expected[b] = total, expected[a]
    grow._spread(xyz, xyz[:, 2].copy(), graph.indptr, graph.indices, graph.data, rules, label)
    assert label.tolist() == expected.tolist()
    assert set(label) == {grow.NONE, 0, 1}
