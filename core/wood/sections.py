"""The place, direction and girth of each section of a skeleton."""

from typing import NamedTuple

import numpy as np

from ..kernel import kernel
from ..trees.circles import likeliest, refined
from ..trees.cloud import means
from .skeleton import Skeleton

MAX_POINTS = 200


class Sections(NamedTuple):
    parent: np.ndarray
    heir: np.ndarray
    """The child that carries the most, and so continues the branch; -1 at a tip."""
    carried_m: np.ndarray
    """The length of all the wood that it carries, with its own."""
    centre: np.ndarray
    axis: np.ndarray
    radius_m: np.ndarray
    """NaN where no circle fits."""
    spread_m: np.ndarray
    """How far from the axis its points lie."""


def fit_sections(xyz: np.ndarray, skeleton: Skeleton, noise_m: float) -> Sections:
    """The points come in random order, as only the first of a large section are used."""
    parent, middle = skeleton.parent, means(xyz, skeleton.section)
    carried_m, heir = _carried(parent, np.linalg.norm(middle - middle[parent.clip(0)], axis=1))
    order = np.argsort(skeleton.section, kind="stable")
    first = np.searchsorted(skeleton.section[order], np.arange(len(parent) + 1))
    # The axes through the points' means are rough; those through the circles' centres are better.
    centre = _circles(xyz[order], first, middle, _axes(middle, parent, heir), noise_m)[0]
    axis = _axes(centre, parent, heir)
    centre, radius_m, spread_m = _circles(xyz[order], first, middle, axis, noise_m)
    return Sections(parent, heir, carried_m, centre, axis, radius_m, spread_m)


def _carried(parent: np.ndarray, length_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    carried_m, heir = length_m.tolist(), [-1] * len(parent)
    for row, below in reversed(list(enumerate(parent.tolist()))[1:]):
        carried_m[below] += carried_m[row]
        if heir[below] < 0 or carried_m[row] > carried_m[heir[below]]:
            heir[below] = row
    return np.array(carried_m), np.array(heir)


def _axes(centre: np.ndarray, parent: np.ndarray, heir: np.ndarray) -> np.ndarray:
    """From two sections before to two after, along the same branch."""
    own = np.arange(len(parent))
    after = np.where(heir >= 0, heir, own)
    before = np.where((parent >= 0) & ((heir[parent] == own) | (heir < 0)), parent, own)
    earlier = np.where(heir[before] == own, before[before], before)
    axis = centre[after] + centre[after[after]] - centre[before] - centre[earlier] + [0, 0, 1e-9]
    return axis / np.linalg.norm(axis, axis=1, keepdims=True)


def _circles(
    xyz: np.ndarray, first: np.ndarray, middle: np.ndarray, axis: np.ndarray, noise_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    u = np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=1)])
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    v, counts = np.cross(axis, u), np.diff(first)
    local = xyz - np.repeat(middle, counts, axis=0)
    xy = np.column_stack([np.einsum("ij,ij->i", local, np.repeat(w, counts, 0)) for w in (u, v)])
    x, y, radius_m, spread_m = _fit_each(xy, first, noise_m).T
    return middle + x[:, None] * u + y[:, None] * v, radius_m, spread_m


@kernel
def _fit_each(xy: np.ndarray, first: np.ndarray, noise_m: float) -> np.ndarray:
    """Rows of x, y, radius and spread; 0, 0 and NaN where the circle is not to be trusted."""
    found = np.zeros((len(first) - 1, 4))
    for n in range(len(found)):
        part = xy[first[n] : min(first[n + 1], first[n] + MAX_POINTS)]
        spread_m = 0.0
        for m in range(len(part)):
            spread_m += np.sqrt(part[m, 0] ** 2 + part[m, 1] ** 2) / len(part)
        found[n, 2], found[n, 3] = np.nan, spread_m
        if len(part) < 8:
            continue
        tolerance_m = max(2 * noise_m, 0.12 * spread_m)
        x, y, radius_m = likeliest(part, tolerance_m, 2.5 * spread_m)
        x, y, radius_m, error_m, scatter_m, on, inside, _, _ = refined(
            part, x, y, radius_m, tolerance_m
        )
        sure = error_m < 0.12 * radius_m and scatter_m < 0.25 * radius_m
        if sure and radius_m < 2.5 * spread_m and on >= 0.65 * len(part) and inside <= 0.05 * on:
            found[n, 0], found[n, 1], found[n, 2] = x, y, radius_m
    return found
