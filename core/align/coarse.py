"""Rough poses, from the plan of what stands upright: stems in a forest, walls and poles elsewhere.

The scan's plan is laid over the map's at every heading, and at every shift at once by FFT.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from .cloud import Cloud, some
from .rigid import from_angles, pose_of, transform

COLUMN_M, LAYER_M, LAYERS = 0.25, 0.4, 14
LOWEST_M = 0.5
CELL_M = 0.4
REACH_M = 30.0
HEADING_STEP_DEG = 1.5
SHARP_M, BROAD_M = 0.3, 1.5
APART_M, APART_DEG = 1.5, 6.0


@dataclass(frozen=True)
class Guess:
    score: float
    heading_deg: float
    shift: np.ndarray

    def is_near(self, other: "Guess") -> bool:
        turn_deg = abs((self.heading_deg - other.heading_deg + 180) % 360 - 180)
        return turn_deg < APART_DEG and bool(np.hypot(*(self.shift - other.shift)) < APART_M)


def rough_poses(scan: Cloud, site: Cloud, count: int) -> list[np.ndarray]:
    """The likeliest poses, best first. The scanner is at the scan's zero."""
    ours, theirs = uprights(scan), uprights(site)
    ours = ours[np.hypot(ours[:, 0], ours[:, 1]) < REACH_M]
    if not len(ours) or not len(theirs):
        return []
    distinct: list[Guess] = []
    for guess in sorted(_guesses(ours, theirs), key=lambda guess: -guess.score):
        if len(distinct) < count and not any(map(guess.is_near, distinct)):
            distinct.append(guess)
    return [_on_the_ground(guess, scan, site) for guess in distinct]


def uprights(cloud: Cloud) -> np.ndarray:
    """Rows of x, y and a weight: the more of a narrow column is filled, the more it counts."""
    layers = np.floor((cloud.heights_m - LOWEST_M) / LAYER_M)
    inside = (layers >= 0) & (layers < LAYERS)
    if not inside.any():
        return np.empty((0, 3))
    plan = cloud.points[inside, :2]
    cells = ((plan - plan.min(axis=0)) / COLUMN_M).astype(np.int64)
    _, columns = np.unique((cells[:, 0] << 32) + cells[:, 1], return_inverse=True)
    filled = np.bincount(np.unique(columns * LAYERS + layers[inside].astype(np.int64)) // LAYERS)
    centres = [np.bincount(columns, axis) / np.bincount(columns) for axis in plan.T]
    return np.column_stack([*centres, (filled / LAYERS) ** 2])[filled > 1]


def _guesses(ours: np.ndarray, theirs: np.ndarray) -> list[Guess]:
    corner = theirs[:, :2].min(axis=0) - REACH_M
    sides = (theirs[:, :2].max(axis=0) + REACH_M - corner) / CELL_M + 2
    shape = tuple(fft.next_fast_len(int(side), real=True) or 0 for side in sides)
    plan = _picture(theirs[:, :2] - corner, theirs[:, 2], shape)
    # Sharp marks count; a thicket, which would fit anything laid on it, does not.
    sharp, broad = (ndimage.gaussian_filter(plan, width / CELL_M) for width in (SHARP_M, BROAD_M))
    spectrum, guesses = np.asarray(fft.rfft2(sharp - broad)), []
    for heading_deg in np.arange(0, 360, HEADING_STEP_DEG):
        cos, sin = np.cos(np.radians(heading_deg)), np.sin(np.radians(heading_deg))
        turned = _picture(ours[:, :2] @ [[cos, sin], [-sin, cos]], ours[:, 2], shape)
        scores = np.asarray(fft.irfft2(spectrum * np.conj(np.asarray(fft.rfft2(turned))), shape))
        for _ in range(3):  # rows of trees fit more than once at one heading
            i, j = np.unravel_index(scores.argmax(), shape)
            shift = corner + np.array([i, j]) * CELL_M
            guesses.append(Guess(float(scores[i, j]), float(heading_deg), shift))
            scores[max(i - 4, 0) : i + 5, max(j - 4, 0) : j + 5] = 0
    return guesses


def _picture(plan: np.ndarray, weights: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Cells hold their heaviest column, and wrap around as the FFT does."""
    picture = np.zeros(shape, np.float32)
    i, j = (np.round(plan / CELL_M).astype(np.int64) % shape).T
    np.maximum.at(picture, (i, j), weights.astype(np.float32))
    return picture


def _on_the_ground(guess: Guess, scan: Cloud, site: Cloud) -> np.ndarray:
    """Add the height and tilt that lay the scan's ground on the map's."""
    turn = from_angles(np.array([0, 0, guess.heading_deg]))
    pose = pose_of(np.array([*guess.shift, 0]), turn)
    ground = scan.ground()
    ground = transform(pose, some(ground[np.hypot(*ground[:, :2].T) < REACH_M / 2], 2000))
    if len(ground) < 10:
        return pose
    rises = site.terrain.at(ground) - ground[:, 2]
    terms = np.column_stack([ground[:, :2] - guess.shift, np.ones(len(ground))])
    plane = np.array([0, 0, np.median(rises)])
    for _ in range(6):
        weights = 1 / np.hypot(terms @ plane - rises, 0.1) ** 0.5
        plane = np.linalg.lstsq(terms * weights[:, None], rises * weights)[0]
    tilt = from_angles(np.degrees(np.arctan([plane[1], -plane[0], 0])))
    return pose_of(np.array([*guess.shift, plane[2]]), tilt) @ pose_of(np.zeros(3), turn)
