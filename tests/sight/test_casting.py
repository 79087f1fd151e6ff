import numpy as np
import pytest

from leafsight.core.beams import GROUND
from leafsight.core.sight.casting.aims import level_lines, panorama_lines
from leafsight.core.sight.casting.cast import CLEAR, cast
from leafsight.core.sight.casting.floor import Floor, meet_floor
from leafsight.core.sight.casting.medium import joined, patch_of_voxels
from leafsight.core.space import Raster
from tests.sight.twins import medium_of, random_aims, slow_cast


@pytest.mark.parametrize("seed", range(6))
def test_the_caster_agrees_with_its_slow_twin(seed):
    rng, shape = np.random.default_rng(seed), (32, 24, 24)
    kinds = rng.integers(3, size=(4, 3, 3)).repeat(8, 0).repeat(8, 1).repeat(8, 2)
    per_m = (rng.exponential(4, shape) * (rng.random(shape) < 0.2) * (kinds == 2)).astype("f4")
    seen = np.where(kinds == 2, rng.random(shape) < 0.5, kinds == 1)
    classes, body_m = rng.choice([1, 2, 5, 6], shape), 0.35 * (seed % 2)
    eye = rng.uniform(0.2, 2.2, 3) - [2.3, 0, 0] * np.array(seed > 3)
    aims = random_aims(rng, 400)
    reach_m, limits = rng.uniform(1, 7, len(aims)), rng.exponential(1, len(aims))
    sight = cast(medium_of(per_m, seen, 0.1, body_m, classes), eye, aims, reach_m, limits)
    slow = [
        slow_cast(per_m, seen, classes, 0.1, body_m, eye + 5e-7, *line)
        for line in zip(aims, reach_m, limits, strict=True)
    ]
    np.testing.assert_allclose(np.column_stack(sight), slow, atol=1e-5)
    assert 0 < (sight.classes == CLEAR).mean() < 1


def test_the_share_of_lines_that_get_through_follows_beer_and_lambert():
    fog = medium_of(np.full((48,) * 3, 0.7), np.ones((48,) * 3, bool), 0.1)
    for lines in (panorama_lines(2)[0], level_lines(3600)):
        sight = cast(fog, np.full(3, 2.4), lines.aims, 2.0, lines.limits)
        assert (sight.classes == CLEAR).mean() == pytest.approx(np.exp(-1.4), abs=0.002)


def test_a_brick_without_returns_counts_by_its_unseen_share():
    seen = np.indices((8, 8, 8))[2] < 6
    sight = cast(medium_of(np.zeros((8, 8, 8)), seen, 0.1), np.full(3, 0.05), np.eye(3), 0.7, 1.0)
    np.testing.assert_allclose(sight.unmapped, 0.25, atol=0.005)


def test_the_sky_above_the_headroom_is_not_unmapped():
    air = medium_of(np.zeros((8, 8, 8)), np.ones((8, 8, 8), bool), 0.1)
    up = air, np.full(3, 0.2), np.array([[0, 0, 1.0]]), 6.0, 1.0
    assert cast(*up).unmapped[0] == pytest.approx(0.9, abs=1e-4)
    assert cast(*up, headroom_m=0.5).unmapped[0] == pytest.approx(0)


def test_voxels_in_any_order_and_far_from_zero_keep_their_rows():
    index = np.array([[9, 0, 0], [0, -20, 0], [0, 0, 3]]) + [5_000_000, 54_000_000, -3000]
    patch = patch_of_voxels(index, np.full(3, 1e6), np.uint8([1, 5, 6]))
    eye, aims = np.array([500_000.05, 5_400_000.05, -299.95]), np.diag([1.0, -1, 1])
    sight = cast(joined([patch], 0.1), eye, aims, 10.0, 1.0)
    assert sight.classes.tolist() == [1, 5, 6]
    np.testing.assert_allclose(sight.distance_m, [0.85, 1.95, 0.25], atol=1e-4)


def slope():
    raster = Raster(np.zeros((80, 80)), -20, -20, 0.5)
    return Floor.bare(raster.with_values(raster.centres() @ [0.2, -0.1]))


def test_lines_meet_a_sloping_floor_where_the_algebra_says():
    aims = random_aims(np.random.default_rng(0), 300)
    nothing = medium_of(np.zeros((8, 8, 8)), np.zeros((8, 8, 8), bool), 0.1)
    distance_m, met = meet_floor(slope(), nothing, np.array([0, 0, 1.5]), aims, 15.0)
    true_m = np.minimum(1.5 / np.maximum(aims @ [0.2, -0.1, -1], 1e-9), 15)
    np.testing.assert_allclose(distance_m, true_m, atol=1e-6)
    assert (met == np.where(true_m < 15, GROUND, CLEAR)).all()


def test_the_floor_gives_way_where_beams_passed_beneath_it():
    air = medium_of(np.zeros((80, 8, 8)), np.ones((80, 8, 8), bool), 0.1)
    line = air, np.full(3, 0.3), np.array([[1.0, 0, 0]]), 7.0
    assert meet_floor(slope(), *line)[1][0] == CLEAR
    assert meet_floor(slope()._replace(yields=False), *line)[1][0] == GROUND
