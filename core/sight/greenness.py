"""Greenness at eye level (Kolecka et al.): what each cell of the sphere shows, and its metrics."""

from typing import Any, NamedTuple

import numpy as np

from ..beams import BUILDING, GROUND, OTHER, VEGETATION, WATER
from .casting.cast import CLEAR
from .casting.scene import Cloud, Scene
from .sphere import sphere

SKY = CLEAR
NAMES = {
    VEGETATION: "Veg",
    SKY: "Sky",
    GROUND: "Ground",
    BUILDING: "Build",
    WATER: "Water",
    OTHER: "Other",
}
TENTHS = np.arange(11) / 10
MIN_CLUMP_DEG = 10


class View(NamedTuple):
    """A value for each cell of the sphere."""

    classes: np.ndarray
    distance_m: np.ndarray
    """NaN where the cell is empty."""
    unmapped: np.ndarray


class Plot(NamedTuple):
    """The points within the radius, hidden or not."""

    vegetation_points: np.ndarray
    """For each degree of azimuth."""
    heights_m: tuple[float, float, float] | None
    """The greatest, the mean and the standard deviation."""


def density_view(scene: Scene, eye: np.ndarray, radius_m: float) -> View:
    sight = scene.look(eye, sphere().lines, radius_m)
    distance_m = np.where(sight.classes == CLEAR, np.nan, sight.distance_m)
    return View(_filled(sight.classes), distance_m, sight.unmapped)


def kolecka_view(scene: Scene, eye: np.ndarray, radius_m: float) -> View:
    """Each cell takes the distance and class of its nearest point."""
    aims, offsets_m = sphere().lines.aims, scene.cloud.from_eye(eye)
    range_m = np.sqrt(np.einsum("ij,ij->i", offsets_m, offsets_m))
    rows = np.flatnonzero((range_m > 0) & (range_m <= radius_m))
    cells = sphere().cells(offsets_m[rows] / range_m[rows, None])
    nearest_m, classes = np.full(len(aims), np.inf, np.float32), np.full(len(aims), SKY, np.uint8)
    np.minimum.at(nearest_m, cells, range_m[rows])
    first = range_m[rows] == nearest_m[cells]
    classes[cells[first]] = scene.cloud.classes[rows[first]]
    unmapped = scene.unmapped(eye, aims, np.minimum(nearest_m, radius_m))
    return View(_filled(classes), np.where(classes == SKY, np.nan, nearest_m), unmapped)


def _filled(classes: np.ndarray) -> np.ndarray:
    return np.where((classes == SKY) & (sphere().elevation_deg < 0), GROUND, classes)


def plot_around(cloud: Cloud, eye: np.ndarray, radius_m: float) -> Plot:
    east, north, _ = cloud.from_eye(eye).T
    inside = east * east + north * north <= radius_m**2
    green = inside & (cloud.classes == VEGETATION)
    degrees = np.floor(np.degrees(np.arctan2(east[green], north[green]))).astype(np.int16) % 360
    by_azimuth = np.bincount(degrees, cloud.points[green], 360)
    if not inside.any():
        return Plot(by_azimuth, None)
    heights_m, points = cloud.heights_m[inside].astype(float), cloud.points[inside]
    mean_m = np.average(heights_m, weights=points)
    variance_m2 = ((heights_m - mean_m) ** 2 * points).sum() / max(points.sum() - 1, 1)
    return Plot(by_azimuth, (float(heights_m.max()), float(mean_m), float(np.sqrt(variance_m2))))


def visible_azimuths(view: View) -> np.ndarray:
    """Whether each degree of azimuth shows vegetation at any elevation."""
    green = view.classes == VEGETATION
    width_deg = 360 / np.repeat(sphere().ring_cells, sphere().ring_cells)[green]
    first = np.floor(sphere().azimuth_deg[green] - width_deg / 2 + 0.5).astype(int)
    last = np.floor(sphere().azimuth_deg[green] + width_deg / 2 + 0.5).astype(int)
    edges = np.bincount(first, minlength=361) - np.bincount(last, minlength=361)
    return edges.cumsum()[:360] > 0


def clumps(present: np.ndarray, points: np.ndarray) -> list[dict[str, Any]]:
    """Runs of degrees with vegetation, joined across north."""
    starts, stops = (np.flatnonzero(a & ~np.roll(a, 1)) for a in (present, ~present))
    runs = [(int(start), int(((stops - start) % 360).min())) for start in starts]
    found = []
    for start, width in [(0, 360)] if present.all() else runs:
        if width >= MIN_CLUMP_DEG:
            count = int(np.roll(points, -start)[:width].sum())
            sizes = {"width_deg": width, "points": count, "points_per_deg": round(count / width, 2)}
            found.append({"start_deg": start, **sizes})
    return found


def shares(view: View) -> dict[str, float]:
    """Percent of the sphere."""
    percent = 100 * np.bincount(view.classes, minlength=256) / len(view.classes)
    named = {f"PS{name}": percent[kind] for kind, name in NAMES.items()}
    named["PSAbove"] = percent[[VEGETATION, BUILDING, OTHER]].sum()
    return {name: round(float(value), 2) for name, value in named.items()}


def quantiles(view: View) -> dict[str, list[float] | None]:
    """Of distance (DQ), vertical angle (ThQ) and azimuth (PhiQ), for the cells of each class."""
    measures = {"DQ": view.distance_m, "ThQ": sphere().elevation_deg, "PhiQ": sphere().azimuth_deg}
    return {
        prefix + name: _tenths(values[(view.classes == kind) & ~np.isnan(values)])
        for prefix, values in measures.items()
        for kind, name in NAMES.items()
        if (prefix, kind) != ("DQ", SKY)
    }


def _tenths(values: np.ndarray) -> list[float] | None:
    return np.quantile(values.astype(float), TENTHS).round(2).tolist() if len(values) else None


def clump_metrics(found: list[dict[str, Any]]) -> dict[str, Any]:
    metrics: dict[str, Any] = {"CLN": len(found)}
    for name, key in {"CLW": "width_deg", "CLNP": "points", "CLD": "points_per_deg"}.items():
        values = np.array([clump[key] for clump in found], float)
        metrics[f"mean_{name}"] = round(float(values.mean()), 2) if found else None
        metrics[f"sd_{name}"] = round(float(values.std(ddof=1)), 2) if len(found) > 1 else None
    return metrics


def metrics(view: View, plot: Plot, present: np.ndarray) -> dict[str, Any]:
    """`present` says which degrees of azimuth have vegetation."""
    found = clumps(present, plot.vegetation_points)
    heights_m = [round(value, 2) for value in plot.heights_m] if plot.heights_m else [None] * 3
    return {
        **shares(view),
        "unmapped_pct": round(100 * float(view.unmapped.mean()), 2),
        **clump_metrics(found),
        **dict(zip(("zmax", "zmean", "zsd"), heights_m, strict=True)),
        **quantiles(view),
        "clumps": found,
    }
