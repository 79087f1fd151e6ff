import numpy as np
import pytest

from leafsight.core.pattern.walls import CLEARANCE_M, stop_at_ground, stop_at_walls

ANGLES = np.linspace(-0.6, 0.6, 200)
GAP = slice(80, 120)


def free_after(ranges):
    ranges, free_m = ranges.copy(), np.full(len(ranges), 50.0)
    ranges[GAP] = 0
    stop_at_walls(ANGLES, ranges, np.inf, free_m)
    return free_m[GAP]


@pytest.mark.parametrize("facing", [-0.7, 0, 0.5])
def test_a_gap_in_a_wall_stops_where_the_wall_is(facing):
    wall = 5 / np.cos(ANGLES - facing)
    assert free_after(wall) == pytest.approx(wall[GAP] - CLEARANCE_M)


def test_gaps_between_leaves_or_different_walls_stay_open():
    assert (free_after(np.random.default_rng(0).uniform(4, 6, 200)) == 50).all()
    assert (free_after(np.where(ANGLES < 0, 5, 8) / np.cos(ANGLES)) == 50).all()


def test_falling_beams_stop_at_level_ground():
    rises = np.sin(np.linspace(-0.8, 0.2, 100))
    ranges, free_m = np.where(rises < -0.08, -1.5 / rises, 0), np.full(100, 900.0)
    ranges[20:30] = 0
    stop_at_ground(rises, ranges, free_m)
    falling = (ranges == 0) & (rises < -0.01)
    assert free_m[falling] == pytest.approx(-1.5 / rises[falling] - CLEARANCE_M)
    assert (free_m[rises > 0] == 900).all()
