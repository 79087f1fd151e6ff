"""A quick look for unusable beams, which most chunks do not have."""

import numpy as np

from ..beams import MAX_COORDINATE_M, MIN_RANGE_M, Beams, usable
from ..kernel import kernel, plain


def screened(beams: Beams) -> Beams:
    """The same as `usable`, without its temporary arrays where nothing is dropped."""
    if beams.origins is not None and _sound(plain(beams.origins.reshape(-1, 3)), plain(beams.ends)):
        return beams
    return usable(beams)


@kernel
def _sound(origins: np.ndarray, ends: np.ndarray) -> bool:
    """Errs towards False: a beam must be long enough along one axis alone."""
    for n in range(len(ends)):
        m, longest_m = min(n, len(origins) - 1), 0.0
        for axis in range(3):
            start, end = origins[m, axis], ends[n, axis]
            if not (abs(start) < MAX_COORDINATE_M and abs(end) < MAX_COORDINATE_M):
                return False
            longest_m = max(longest_m, abs(end - start))
        if longest_m <= MIN_RANGE_M:
            return False
    return True
