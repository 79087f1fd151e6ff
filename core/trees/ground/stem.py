"""A stem as a tapering pile of circles, and its diameter at breast height."""

from typing import NamedTuple

import numpy as np

from ..circles import SECTORS, Circle, find_circle, fit_circle
from ..cloud import groups
from .candidates import BREAST_M, Candidate
from .gather import SLICE_M, slice_of

MIN_SLICES, MAX_TOGETHER = 4, 4
MIN_RADIUS_M = 0.015
TAPE_M, TAPE_ERROR_M = 0.08, 0.002
LIMB_LEAN = 0.15
USUAL_TAPER = -0.04
"""Change of the radius for each metre up, as a share of it."""
QUALITY = {"good": (0.02, 150), "fair": (0.06, 90), "poor": (np.inf, 0)}
"""The largest error of the diameter, as a share of it, and the least arc in degrees."""


class Stem(NamedTuple):
    foot: np.ndarray
    """(x, y) of its middle at breast height, and the terrain's height there."""
    lean: np.ndarray
    dbh_m: float
    quality: str
    taper: float
    low_m: float
    high_m: float
    """It was followed between these heights."""
    support: int
    unseen_bearing_deg: float | None

    def axis(self, z: np.ndarray) -> np.ndarray:
        return self.foot[:2] + (z[:, None] - self.foot[2] - BREAST_M) * self.lean


def fit_stems(candidate: Candidate, points: np.ndarray) -> list[Stem]:
    """Stems that touch, or share a stool, are one candidate."""
    stems: list[Stem] = []
    while len(stems) < MAX_TOGETHER and (stem := _fit_stem(candidate, points)):
        is_limb = stem.low_m > 2 * BREAST_M and np.hypot(*stem.lean) > LIMB_LEAN
        if is_limb or (stems and (stem.quality == "poor" or stem.low_m > BREAST_M)):
            break
        stems.append(stem)
        xy = points[:, :2] + (points[:, 2:] - BREAST_M) * (candidate.lean - stem.lean)
        off_m = np.hypot(*(xy + candidate.foot[:2] - stem.foot[:2]).T)
        points = points[off_m > 0.55 * stem.dbh_m + 0.015]
        if len(points) < 0.3 * stem.support:
            break
    return stems


def _fit_stem(candidate: Candidate, points: np.ndarray) -> Stem | None:
    """None unless the slices agree on one round, hollow thing."""
    points = points.astype(float)
    slices = [points[rows] for rows in groups(slice_of(points[:, 2])) if len(rows)]
    tolerance_m = float(np.clip(0.04 * candidate.reach_m, 0.015, 0.08))
    rough = [find_circle(part[:, :2], tolerance_m, candidate.reach_m) for part in slices]
    first = _agreeing(slices, rough)
    if first is None:
        return None
    tolerance_m = min(tolerance_m, max(0.015, 0.2 * first[0][0, 2]))
    slices = [_like_a_tape(first[0], part, tolerance_m) for part in slices]
    circles = [_near(first[0], part, tolerance_m) for part in slices]
    if (second := _agreeing(slices, circles)) is None:
        return None
    line, agreed = second
    up_m, circles = np.array([slices[n][:, 2].mean() for n in agreed]), [circles[n] for n in agreed]
    return _stem(candidate, line, up_m - BREAST_M, [circle for circle in circles if circle])


def _like_a_tape(line: np.ndarray, part: np.ndarray, tolerance_m: float) -> np.ndarray:
    """Of the slice at breast height, only a narrow band, where that is enough."""
    band = part[np.abs(part[:, 2] - BREAST_M) < TAPE_M / 2]
    circle = _near(line, band, tolerance_m) if len(band) else None
    return band if circle and _is_wood(circle) and circle.error_m < TAPE_ERROR_M else part


def _near(line: np.ndarray, part: np.ndarray, tolerance_m: float) -> Circle | None:
    x, y, radius_m = line[0] + (part[:, 2].mean() - BREAST_M) * line[1]
    xy = part[:, :2] - (part[:, 2:] - part[:, 2].mean()) * line[1, :2]
    return fit_circle(xy, x, y, radius_m, tolerance_m)


def _is_wood(circle: Circle) -> bool:
    sure = circle.error_m < 0.25 * circle.radius_m and circle.radius_m > MIN_RADIUS_M
    clean = circle.inside <= 0.1 * circle.on and circle.beside <= circle.on
    return sure and clean and circle.arc_deg >= 60


def _agreeing(
    slices: list[np.ndarray], circles: list[Circle | None]
) -> tuple[np.ndarray, np.ndarray] | None:
    """The line that most circles follow, and which do.

    Its rows are (x, y, radius) at breast height, and their change for each metre up.
    """
    rows = np.array([n for n, circle in enumerate(circles) if circle and _is_wood(circle)])
    if len(rows) < MIN_SLICES:
        return None
    found = np.array([circles[n] for n in rows], float)
    up_m = np.array([slices[n][:, 2].mean() for n in rows]) - BREAST_M
    a, b = np.triu_indices(len(rows), 1)
    slopes = (found[b, :3] - found[a, :3]) / (up_m[b] - up_m[a])[:, None]
    slopes[:, 2] = slopes[:, 2].clip(-0.15 * found[a, 2], 0.02 * found[a, 2])
    expected = found[a, None, :3] + (up_m - up_m[a, None])[..., None] * slopes[:, None]
    off = np.linalg.norm(found[:, :3] - expected, axis=2) / (0.015 + 0.25 * found[a, 2:3])
    agree = off[(1 - off**2).clip(0).sum(axis=1).argmax()] < 1
    low, high = rows[agree][[0, -1]]
    if agree.sum() < max(MIN_SLICES, 0.4 * sum(map(bool, circles[low:high]))):
        return None
    return _line(up_m[agree], found[agree, :3], found[agree, 3]), rows[agree]


def _line(up_m: np.ndarray, values: np.ndarray, error_m: np.ndarray) -> np.ndarray:
    """Weighted least squares, drawn to the usual taper where the piece is short."""
    radius_m = np.median(values[:, 2])
    weight = 1 / np.hypot(error_m, 0.02 * radius_m)
    design = np.vstack([np.column_stack([weight, weight * up_m]), [0, 1 / (0.03 * radius_m)]])
    wanted = np.vstack([values * weight[:, None], [0, 0, USUAL_TAPER / 0.03]])
    wanted[-1, :2] = np.polyfit(up_m, values[:, :2], 1)[0] * design[-1, 1]
    return np.linalg.lstsq(design, wanted, rcond=None)[0]


def _stem(candidate: Candidate, line: np.ndarray, up_m: np.ndarray, circles: list[Circle]) -> Stem:
    radius_m, error_m = _at_breast(line, up_m, circles)
    nearest = np.abs(up_m) <= np.abs(up_m).min() + 2.1 * SLICE_M
    sectors = np.bitwise_or.reduce(np.array([circle.sectors for circle in circles])[nearest])
    seen = sectors >> np.arange(SECTORS) & 1
    quality = next(
        word
        for word, (share, arc_deg) in QUALITY.items()
        if error_m <= share * max(radius_m, 0.1) and 360 * seen.mean() >= arc_deg
    )
    lean = candidate.lean + line[1, :2]
    # A level slice through a leaning stem is an ellipse.
    dbh_m = float(2 * radius_m / (1 + lean @ lean) ** 0.25)
    foot, (low_m, high_m) = candidate.foot + [*line[0, :2], 0], up_m[[0, -1]] + BREAST_M
    taper, support = line[1, 2] / radius_m, sum(circle.on for circle in circles)
    return Stem(
        foot, lean, dbh_m, quality, taper, low_m, high_m, support, _unseen_bearing_deg(seen)
    )


def _at_breast(line: np.ndarray, up_m: np.ndarray, circles: list[Circle]) -> tuple[float, float]:
    """The radius and its error. A slice counts for less the farther from breast height it is."""
    radii_m, errors_m = np.array([(circle.radius_m, circle.error_m) for circle in circles]).T
    far_m = np.abs(up_m) * (np.abs(up_m) > SLICE_M / 2)
    variance = errors_m**2 + np.median(radii_m) ** 2 * (0.003**2 + 0.035**2 * far_m)
    radius_m = np.average(radii_m - up_m * line[1, 2], weights=1 / variance)
    return max(float(radius_m), MIN_RADIUS_M), float(np.sqrt(variance.min()))


def _unseen_bearing_deg(seen: np.ndarray) -> float | None:
    side = np.exp(2j * np.pi * (np.arange(SECTORS) + 0.5) / SECTORS) @ (1 - seen)
    return float(np.degrees(np.angle(side)) % 360) if abs(side) > 1 else None


def _rank(stem: Stem) -> tuple[float, ...]:
    return stem.low_m > 2 * BREAST_M, list(QUALITY).index(stem.quality), -stem.support, *stem.foot


def distinct(stems: list[Stem]) -> list[Stem]:
    """Of stems that meet above breast height, as two sides or two limbs do, the best seen."""
    kept: list[Stem] = []
    rows = np.empty((len(stems), 6))
    for stem in sorted(stems, key=_rank):
        others = rows[: len(kept), None]
        z = stem.foot[2] + np.linspace(BREAST_M, (stem.low_m + stem.high_m) / 2, 6)
        axes = others[..., :2] + (z[:, None] - others[..., 2:3] - BREAST_M) * others[..., 3:5]
        apart_m = np.linalg.norm(axes - stem.axis(z), axis=2)
        room_m = 0.5 if stem.quality == "poor" else 0.0
        if (apart_m > 0.45 * (others[..., 5] + stem.dbh_m) + room_m).all():
            rows[len(kept)] = [*stem.foot, *stem.lean, stem.dbh_m]
            kept.append(stem)
    return kept
