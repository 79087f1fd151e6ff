from dataclasses import replace

import numpy as np
import pytest

from leafsight.core.pattern import slices
from leafsight.core.pattern.view import angles_deg, directions
from tests.pattern.yard import in_order, scan, surveyed, through_the_wall


def drive(heads=2, window=False, rate=40_000):
    """Along the wall at 3 m/s, with heads that take turns."""
    time_s = np.arange(0, 3, 1 / rate)
    heading = np.array([70.0, 110.0])[np.arange(len(time_s)) % heads]
    spin = 2 * np.pi * 30.3 * time_s[:, None]
    aims = np.cos(spin) * directions(heading, 0) + np.sin(spin) * directions(heading + 90, 70)
    origins = np.column_stack([0.1 * np.sin(time_s), 3 * time_s - 4.5, 0 * time_s])
    return scan(aims, origins, window, 4.5e8 + time_s)


@pytest.mark.parametrize("heads", [1, 2])
def test_gaps_in_the_pulse_times_become_beams(heads):
    whole = drive(heads)
    survey, empty = surveyed(whole.returns())
    lost = whole[~whole.returned]
    _, elevation = angles_deg(lost.ends - lost.origins)
    in_view = lost[elevation <= survey.view().high_deg]
    assert 0.9 * len(in_view) < len(empty) <= 1.001 * len(in_view)
    assert empty.ends.mean(axis=0) == pytest.approx(in_view.ends.mean(axis=0), abs=0.5)
    assert survey.view().moving


@pytest.mark.parametrize("own", [False, True])
def test_a_window_does_not_carve_through_its_wall(own):
    whole = drive(window=True)
    assert through_the_wall(whole[~whole.returned]) > 1000
    _, empty = surveyed(whole if own else whole.returns(), 50_001)
    assert len(empty) == (~whole.returned).sum() if own else len(empty) > 20_000
    assert through_the_wall(empty) < (0.05 * through_the_wall(whole[~whole.returned]) if own else 1)


def test_order_chunks_and_memory_do_not_matter(monkeypatch):
    beams = drive().returns()
    _, expected = surveyed(beams)
    monkeypatch.setattr(slices, "MAX_HELD_BEAMS", 20_000)
    _, found = surveyed(beams[np.random.default_rng(0).permutation(len(beams))], 9_001)
    assert np.array_equal(in_order(found), in_order(expected))


@pytest.mark.parametrize("kind", ["thinned", "no times", "coarse times", "jittered"])
def test_nothing_is_rebuilt_without_a_pattern(kind):
    rng, beams = np.random.default_rng(0), drive().returns()
    beams = {
        "thinned": beams[rng.random(len(beams)) < 0.6],
        "no times": replace(beams, time_s=None),
        "coarse times": replace(beams, time_s=beams.time_s.round(1)),
        "jittered": replace(beams, time_s=beams.time_s + rng.uniform(0, 2e-5, len(beams))),
    }[kind]
    assert len(surveyed(beams)[1]) == 0


def test_a_pause_of_the_scanner_is_not_sky():
    whole = drive()
    paused = (whole.time_s > 4.5e8 + 1.05) & (whole.time_s < 4.5e8 + 1.2)
    _, empty = surveyed(whole[~paused].returns())
    assert len(empty) > 20_000
    assert not ((empty.origins[:, 1] > -1.3) & (empty.origins[:, 1] < -0.95)).any()
