import numpy as np
import pytest

from leafsight.core.beams import MIN_RANGE_M, Beams, usable
from leafsight.core.threads import ahead
from leafsight.core.trace.screen import screened


@pytest.mark.parametrize("moving", [False, True])
def test_the_quick_look_keeps_the_same_beams_as_the_slow_one(moving):
    random, dropped = np.random.default_rng(0), 0
    for _ in range(200):
        origins = random.uniform(-5, 5, (6, 3) if moving else 3)
        ends = origins + random.normal(0, random.choice([MIN_RANGE_M, 5]), (6, 3))
        spoilt = [ends, origins][random.integers(2)].reshape(-1)
        if random.random() < 0.5:
            spoilt[random.integers(len(spoilt))] = random.choice([np.nan, np.inf, -1e30, 1e8])
        beams = Beams(ends, origins)
        assert screened(beams).ends.tolist() == usable(beams).ends.tolist()
        dropped += len(usable(beams)) < 6
    assert 50 < dropped < 190


@pytest.mark.parametrize("threads", ["1", "2"])
def test_reading_ahead_keeps_the_order_and_passes_faults_on(monkeypatch, threads):
    def chunks():
        yield from (3, None, 0, [])
        raise ValueError("cut short")

    monkeypatch.setenv("LEAFSIGHT_THREADS", threads)
    taken = []
    with pytest.raises(ValueError, match="cut short"):
        taken.extend(ahead(chunks()))
    assert taken == [3, None, 0, []]
