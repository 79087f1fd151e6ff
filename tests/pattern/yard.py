"""A yard with flat ground at z = -1.5, a wall at x = 6 and a tall pole, and a survey of it."""

import numpy as np

from leafsight.core.beams import Beams, concatenate
from leafsight.core.pattern.survey import Survey

REACH_M = 30.0
WALL_X = 6.0


def cast(origins, aims):
    """Ranges, infinite without a return."""
    origins = np.broadcast_to(origins, aims.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        ground = np.where(aims[:, 2] < 0, (-1.5 - origins[:, 2]) / aims[:, 2], np.inf)
        ranges = [ground]
        for x, half_width, top in ((WALL_X, 8, 4), (-2.0, 0.3, 30)):
            distance = (x - origins[:, 0]) / aims[:, 0]
            at = origins + aims * distance[:, None]
            hit = (distance > 0) & (abs(at[:, 1]) < half_width) & (at[:, 2] < top)
            ranges.append(np.where(hit, distance, np.inf))
    nearest = np.min(ranges, axis=0)
    return np.where(nearest < REACH_M, nearest, np.inf)


def scan(aims, origins=(0.0, 0.0, 0.0), window=False, time_s=None):
    """Every beam, rounded to millimetres. A window swallows those that meet it."""
    origins = np.asarray(origins)
    ranges = cast(origins, aims)
    ends = origins + aims * np.minimum(ranges, REACH_M)[:, None]
    if window:
        ranges[(abs(ends - [WALL_X, 0, 1]) < [0.01, 1.5, 1]).all(axis=1)] = np.inf
    ranges += np.random.default_rng(0).normal(0, 0.004, len(aims))
    ends = origins + aims * np.minimum(ranges, REACH_M)[:, None]
    return Beams(ends.round(3), origins, np.isfinite(ranges), time_s=time_s)


def surveyed(beams, chunk=1_000_000, rebuild=True):
    """The survey, and the empty beams that it yields."""

    def stream():
        return (beams[first : first + chunk] for first in range(0, len(beams), chunk))

    survey = Survey(100.0, rebuild)
    for part in stream():
        survey.observe(part)
    survey.finish(stream)
    chunks = list(survey.completed(stream))
    assert sum(len(part.returns()) for part in chunks) == len(beams.returns())
    empty = [part[~part.returned] for part in chunks if part.returned is not None]
    return survey, concatenate(empty)


def through_the_wall(empty):
    rays = empty.ends - empty.origins
    share = (WALL_X - np.broadcast_to(empty.origins, rays.shape)[:, 0]) / (rays[:, 0] + 1e-12)
    at = empty.origins + rays * share[:, None]
    return ((share > 0) & (share < 1) & (abs(at[:, 1]) < 7.5) & (at[:, 2] < 3.8)).sum()


def in_order(beams):
    rows = np.hstack([beams.ends, np.broadcast_to(beams.origins, beams.ends.shape)])
    return rows[np.lexsort(rows.T)]
