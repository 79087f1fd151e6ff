"""Circles through slices of wood, with leaves and twigs in the way."""

from typing import NamedTuple

import numpy as np

from ..kernel import kernel

SECTORS = 24
MIN_POINTS = 6
TRIALS, TRIAL_POINTS = 80, 200


class Circle(NamedTuple):
    x: float
    y: float
    radius_m: float
    error_m: float
    """The radius's standard error."""
    scatter_m: float
    on: int
    """Points on the circle."""
    inside: int
    beside: int
    """Points just outside it."""
    sectors: int
    """A bit for each 15 degrees that holds a point, clockwise from north."""

    @property
    def arc_deg(self) -> float:
        return self.sectors.bit_count() * 360 / SECTORS


def find_circle(xy: np.ndarray, tolerance_m: float, max_radius_m: float) -> Circle | None:
    """The circle with the most points on it and the fewest inside."""
    if len(xy) < MIN_POINTS:
        return None
    trial = np.ascontiguousarray(xy[:: -(-len(xy) // TRIAL_POINTS)])
    x, y, radius_m = likeliest(trial, tolerance_m, max_radius_m)
    return fit_circle(xy, x, y, radius_m, tolerance_m)


def fit_circle(
    xy: np.ndarray, x: float, y: float, radius_m: float, tolerance_m: float
) -> Circle | None:
    """The best circle near the given one, through the points within the tolerance."""
    circle = Circle(*refined(np.ascontiguousarray(xy), x, y, radius_m, tolerance_m))
    sound = circle.on >= MIN_POINTS and circle.radius_m > 0 and np.isfinite(circle.error_m)
    return circle if sound else None


@kernel
def likeliest(xy: np.ndarray, tolerance_m: float, max_radius_m: float) -> tuple[float, ...]:
    """RANSAC, with a fixed run of draws so that the same points give the same circle."""
    best, circle, draw = -np.inf, (0.0, 0.0, np.nan), 1
    for _ in range(TRIALS):
        a = draw = draw * 48271 % 2147483647
        b = draw = draw * 48271 % 2147483647
        c = draw = draw * 48271 % 2147483647
        ax, ay = xy[a % len(xy), 0], xy[a % len(xy), 1]
        bx, by = xy[b % len(xy), 0] - ax, xy[b % len(xy), 1] - ay
        cx, cy = xy[c % len(xy), 0] - ax, xy[c % len(xy), 1] - ay
        twice, bb, cc = 2 * (bx * cy - by * cx), bx * bx + by * by, cx * cx + cy * cy
        x, y = (cy * bb - by * cc) / twice, (bx * cc - cx * bb) / twice
        radius_m, score = np.sqrt(x * x + y * y), 0.0
        if not radius_m <= max_radius_m:
            continue
        for n in range(len(xy)):
            off_m = np.sqrt((xy[n, 0] - ax - x) ** 2 + (xy[n, 1] - ay - y) ** 2) - radius_m
            score += -1.0 if off_m < -2 * tolerance_m else max(1 - (off_m / tolerance_m) ** 2, 0.0)
        if score > best:
            best, circle = score, (ax + x, ay + y, radius_m)
    return circle


@kernel
def refined(xy: np.ndarray, x: float, y: float, radius_m: float, tolerance_m: float) -> tuple:
    """Gauss-Newton steps on the distances to the circle, with Tukey's weights."""
    error_m, scatter_m, on, inside, beside, sectors = np.nan, np.nan, 0, 0, 0, 0
    for step in range(8):
        w = wu = wv = wuu = wuv = wvv = we = wue = wve = wee = 0.0
        on = inside = beside = sectors = 0
        for n in range(len(xy)):
            u, v = xy[n, 0] - x, xy[n, 1] - y
            away_m = np.sqrt(u * u + v * v) + 1e-12
            u, v, e = u / away_m, v / away_m, away_m - radius_m
            inside += e < -2 * tolerance_m
            beside += 1.5 * tolerance_m <= e < 4.5 * tolerance_m
            if abs(e) < 1.5 * tolerance_m:
                k = (1 - (e / (1.5 * tolerance_m)) ** 2) ** 2
                w, wu, wv, we, wee = w + k, wu + k * u, wv + k * v, we + k * e, wee + k * e * e
                wuu, wuv, wvv = wuu + k * u * u, wuv + k * u * v, wvv + k * v * v
                wue, wve, on = wue + k * u * e, wve + k * v * e, on + 1
                if step == 7:
                    sectors |= (
                        1 << int(np.arctan2(u, v) / (2 * np.pi) * SECTORS + SECTORS) % SECTORS
                    )
        # With the radius taken out, two unknowns are left.
        uu, uv, vv = wuu - wu * wu / w, wuv - wu * wv / w, wvv - wv * wv / w
        ue, ve, det = wue - wu * we / w, wve - wv * we / w, uu * vv - uv * uv
        dx, dy = (vv * ue - uv * ve) / det, (uu * ve - uv * ue) / det
        x, y, radius_m = x + dx, y + dy, radius_m + (we - wu * dx - wv * dy) / w
        scatter_m = np.sqrt(wee / w * on / max(on - 3, 1))
        leverage = (vv * wu * wu - 2 * uv * wu * wv + uu * wv * wv) / (det * w * w)
        error_m = max(scatter_m, 0.1 * tolerance_m) * np.sqrt(1 / w + leverage)
    return x, y, radius_m, error_m, scatter_m, on, inside, beside, sectors
