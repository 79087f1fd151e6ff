"""Cylinders through the sections. Where no circle fits, the wood carried tells the radius."""

from typing import NamedTuple

import numpy as np

from .sections import Sections

PIPE_POWER = 0.45
"""Radius grows with about the root of the length carried, as in a bundle of pipes."""
OUTLIER = np.log(1.35)
WINDOW = 3
BARK = 1.15
WIDEST_ALONE = np.log(2.5)
MIN_BOLE_SHARE = 0.15
RADIUS_PER_SPREAD = 1.3


class Cylinders(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    radius_m: np.ndarray
    parent: np.ndarray
    order: np.ndarray
    """0 for the stem, 1 for its branches, and so on."""
    measured: np.ndarray
    """Whether the radius is that of a circle through the points."""

    @property
    def volume_m3(self) -> np.ndarray:
        return np.pi * self.radius_m**2 * np.linalg.norm(self.end - self.start, axis=1)


def cylinders_of(sections: Sections, foot_z: float) -> Cylinders:
    parent, branches = sections.parent, _branches(sections)
    radius_m, order = np.zeros(len(parent)), np.zeros(len(parent), np.int64)
    measured = np.zeros(len(parent), bool)
    pipe_m = (sections.carried_m + 0.01 * sections.carried_m[0] ** 0.5 + 1e-6) ** PIPE_POWER
    ratio, usual = _ratios(sections, pipe_m, branches[0])
    for rows in branches:
        along, measured[rows] = _along_branch(ratio[rows], usual)
        guess_m = pipe_m[rows] * np.exp(along)
        if not measured[rows].any():
            guess_m = np.minimum(guess_m, RADIUS_PER_SPREAD * sections.spread_m[rows].max() + 1e-3)
        radius_m[rows] = np.where(measured[rows], sections.radius_m[rows], guess_m)
        if (below := parent[rows[0]]) >= 0:
            radius_m[rows], order[rows] = radius_m[rows].clip(max=radius_m[below]), order[below] + 1
    sections = sections._replace(centre=_straightened(sections, measured))
    model = Cylinders(*_ends(sections, radius_m, foot_z), radius_m, parent, order, measured)
    return _without_bark(model, sections)


def _without_bark(model: Cylinders, sections: Sections) -> Cylinders:
    """Drop the side branches that never leave the stem: they are loose patches of its bark."""
    bearer, parents = np.arange(len(model.parent)), model.parent.tolist()
    for row in np.flatnonzero(model.order).tolist():
        bearer[row] = bearer[parents[row]]
    off_m = np.cross(sections.centre - sections.centre[bearer], sections.axis[bearer])
    kept = (model.order == 0) | (np.linalg.norm(off_m, axis=1) > BARK * model.radius_m[bearer])
    for row in reversed(range(1, len(kept))):
        kept[parents[row]] |= kept[row]
    model = model._replace(parent=np.append(np.cumsum(kept) - 1, -1)[model.parent])
    return Cylinders(*(column[kept] for column in model))


def _branches(sections: Sections) -> list[list[int]]:
    """The rows of each branch from its base out, after the branch that it grows from."""
    heir, branches = sections.heir.tolist(), []
    for row in np.setdiff1d(np.arange(len(heir)), sections.heir).tolist():
        branches.append([row])
        while (row := heir[row]) >= 0:
            branches[-1].append(row)
    return branches


def _ratios(sections: Sections, pipe_m: np.ndarray, stem: list[int]) -> tuple[np.ndarray, float]:
    """The log of radius over `pipe_m` for the circles that can be believed, and its usual value.

    Leaves give chance circles, but seldom two alike in a row, and they are far too wide.
    """
    ratio, bole = np.log(sections.radius_m / pipe_m), stem[: len(stem) // 2 + 1]
    if np.isfinite(ratio[bole]).mean() < MIN_BOLE_SHARE:
        thinnest = np.percentile(sections.spread_m[bole] / pipe_m[bole], 25)
        return np.full(len(ratio), np.nan), float(np.log(thinnest + 1e-9))
    of_bole, log_m = float(np.nanmedian(ratio[bole])), np.append(np.log(sections.radius_m), np.nan)
    step = np.fmin(*(np.abs(log_m[rows] - log_m[:-1]) for rows in (sections.parent, sections.heir)))
    believed = (step < OUTLIER) | (ratio < of_bole + WIDEST_ALONE)
    believed[bole] = True
    ratio[~believed] = np.nan
    return ratio, float(np.nanmedian(ratio))


def _along_branch(ratio: np.ndarray, usual: float) -> tuple[np.ndarray, np.ndarray]:
    """The running median of the circles that fit, and which of those agree with it."""
    known = np.flatnonzero(np.isfinite(ratio))
    if not len(known):
        return np.full(len(ratio), usual), np.zeros(len(ratio), bool)
    padded = np.append(ratio[known], usual)
    smooth = [np.median(padded[max(n - WINDOW, 0) : n + WINDOW + 1]) for n in range(len(known))]
    along = np.interp(np.arange(len(ratio)), known, smooth)
    return along, np.abs(ratio - along) < OUTLIER


def _straightened(sections: Sections, measured: np.ndarray) -> np.ndarray:
    """The middle of a section's points zigzags, which would make the branch too long."""
    parent, heir, centre = sections.parent, sections.heir, sections.centre.copy()
    continues = heir[parent] == np.arange(len(parent))
    rows, last = np.flatnonzero(~measured & continues), np.arange(len(parent))
    for row in rows.tolist():
        last[row] = last[parent[row]]
    # Points on one side of the bark belong on the axis of the last circle.
    axis, step = sections.axis[parent[last[rows]].clip(0)], centre[rows] - centre[last[rows]]
    aside = step - axis * (step * axis).sum(axis=1, keepdims=True)
    on_bark = np.linalg.norm(aside, axis=1) < BARK * sections.radius_m[last[rows]]
    centre[rows[on_bark]] -= aside[on_bark]
    rows = rows[heir[rows] >= 0]
    for _ in range(3):
        centre[rows] = (centre[parent[rows]] + centre[rows] + centre[heir[rows]]) / 3
    return centre


def _ends(sections: Sections, radius_m: np.ndarray, foot_z: float) -> tuple[np.ndarray, np.ndarray]:
    """Cylinders meet half way between centres. A side branch starts at its parent's bark."""
    parent, heir, centre = sections.parent.clip(0), sections.heir, sections.centre
    step = centre - centre[parent]
    across = np.cross(step, sections.axis[parent])
    inside = (radius_m[parent] / np.linalg.norm(across, axis=1).clip(1e-9)).clip(max=1)
    continues = heir[parent] == np.arange(len(parent))
    start = centre[parent] + step * np.where(continues, 0.5, inside)[:, None]
    start[0, 2] = foot_z
    end = np.where(heir[:, None] >= 0, (centre + centre[heir]) / 2, centre + (centre - start) / 2)
    return start, end
