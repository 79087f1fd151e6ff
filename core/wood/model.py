"""One tree's cloud to its cylinder model and the figures of that."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..trees.circles import find_circle
from ..trees.cloud import cube_of, thinned
from ..trees.measure import hull
from ..trees.paths import clusters
from . import checks
from .cylinders import Cylinders, cylinders_of
from .sections import fit_sections
from .skeleton import Cover

MIN_POINTS, MAX_POINTS, FITTED_POINTS = 50, 600_000, 120_000
HEIGHT_M, MAX_WIDTH_M = (0.3, 130.0), 80.0
LOOSE_M, LOOSE_CUBES = 4.0, 3
SECTIONS_IN_HEIGHT = (45, 80)
SIZES_M = (0.0, 0.05, 0.1, 0.2)
BREAST_M = 1.3


def wood_model(
    xyz: np.ndarray, subject: object, fits: int = 10, foot_z: float | None = None
) -> tuple[dict[str, Any], Cylinders]:
    """The figures, and the fit whose volume is nearest the mean. The foot is the lowest point."""
    xyz = _one_tree(xyz, subject)
    origin = np.append(
        np.floor(xyz[:, :2].min(axis=0)), xyz[:, 2].min() if foot_z is None else foot_z
    )
    xyz = xyz - origin
    outline = {"height_m": float(xyz[:, 2].max()), "crown_area_m2": hull(xyz[:, :2])[1]}
    points, xyz = len(xyz), thinned(xyz, MAX_POINTS)
    xyz = xyz[np.lexsort(xyz.T)]
    models = _fits(thinned(xyz, FITTED_POINTS), fits)
    volumes_m3 = np.array([model.volume_m3.sum() for model in models])
    model = models[np.abs(volumes_m3 - volumes_m3.mean()).argmin()]
    figures = {
        "volume_m3": model.volume_m3.sum(),
        "dbh_m": _dbh_m(xyz, model),
        **outline,
        "points": points,
        **_parts(model),
        **_quality(xyz, model, volumes_m3),
    }
    return _rounded(figures), model._replace(start=model.start + origin, end=model.end + origin)


def _one_tree(xyz: np.ndarray, subject: object) -> np.ndarray:
    """Without the odd point far from all others."""
    remedy = "Cut out one tree with its stem and branches, in metres and with z up"
    if len(xyz) >= MIN_POINTS:
        first, cube = cube_of(xyz, 0.5)
        piece = clusters(xyz[first] / LOOSE_M) if len(first) < 20_000 else np.zeros(len(first), int)
        sizes = np.bincount(piece)
        xyz = xyz[(sizes >= min(LOOSE_CUBES, sizes.max()))[piece][cube]]
    if len(xyz) < MIN_POINTS or len(cube_of(xyz[:: len(xyz) // 5000 + 1], 0.002)[0]) < MIN_POINTS:
        raise InputError(subject, f"a model needs {MIN_POINTS} different points or more", remedy)
    width_m, height_m = np.ptp(xyz[:, :2], axis=0).max(), np.ptp(xyz[:, 2])
    if not HEIGHT_M[0] <= height_m <= HEIGHT_M[1] or not 0.005 <= width_m <= MAX_WIDTH_M:
        size = f"{width_m:.2f} m wide and {height_m:.2f} m high"
        raise InputError(subject, f"the cloud is {size}, which is not one tree", remedy)
    return xyz


def _fits(xyz: np.ndarray, count: int) -> list[Cylinders]:
    """Each from a random four fifths of the points, cut at other places."""
    rng, height_m, models = np.random.default_rng(0), np.ptp(xyz[:, 2]), []
    for _ in range(count):
        sample = rng.permutation(xyz)[: len(xyz) * 4 // 5]
        cover = Cover(sample)
        length_m = max(height_m / rng.uniform(*SECTIONS_IN_HEIGHT), 3 * cover.spacing_m)
        skeleton = cover.skeleton(length_m, rng.random())
        noise_m = min(0.004, height_m / 3000)
        models.append(cylinders_of(fit_sections(sample, skeleton, noise_m), 0.0))
    return models


def _dbh_m(xyz: np.ndarray, model: Cylinders) -> float | None:
    """A circle square to the stem; else the model's, where the stem was measured nearby."""
    stem = np.flatnonzero(model.order == 0)
    off_m = np.abs((model.start[stem, 2] + model.end[stem, 2]) / 2 - BREAST_M)
    if xyz[:, 2].max() < BREAST_M or not model.measured[stem[off_m < 2.5]].any():
        return None
    row = stem[off_m.argmin()]
    axis, radius_m = model.end[row] - model.start[row], float(model.radius_m[row])
    if axis[2] <= 0.5 * np.linalg.norm(axis):
        return 2 * radius_m
    middle = model.start[row] + axis * (BREAST_M - model.start[row, 2]) / axis[2]
    frame = np.linalg.svd(axis[None])[2]
    local = (xyz[np.abs(xyz[:, 2] - BREAST_M) < 0.2 + radius_m] - middle) @ frame.T
    ring = local[(np.abs(local[:, 0]) < 0.1) & (np.hypot(*local[:, 1:].T) < 1.5 * radius_m), 1:]
    circle = find_circle(ring, max(0.12 * radius_m, 0.006), 1.5 * radius_m)
    return 2 * (circle.radius_m if circle and circle.error_m < 0.03 * radius_m else radius_m)


def _parts(model: Cylinders) -> dict[str, Any]:
    volume_m3 = model.volume_m3
    size = np.searchsorted(SIZES_M, 2 * model.radius_m, "right") - 1
    # Each cylinder counts in tenths, as it may lie across two slices.
    z = np.linspace(model.start[:, 2], model.end[:, 2], 21)[1::2].clip(0).astype(int)
    by_both = np.zeros((z.max() + 1, len(SIZES_M)))
    np.add.at(by_both, (z, size), volume_m3 / 10)
    bands = zip(SIZES_M, (*SIZES_M[1:], None), by_both.sum(axis=0), strict=True)
    return {
        "stem_volume_m3": volume_m3[model.order == 0].sum(),
        "branch_volume_m3": volume_m3[model.order > 0].sum(),
        "measured_pct": 100 * volume_m3[model.measured].sum() / volume_m3.sum(),
        "cylinders": len(volume_m3),
        "by_diameter": [{"low_m": a, "high_m": b, "volume_m3": v} for a, b, v in bands],
        "by_height": [
            {"low_m": n, "high_m": n + 1, "volume_m3": row.sum(), "by_diameter_m3": list(row)}
            for n, row in enumerate(by_both)
        ],
    }


def _quality(xyz: np.ndarray, model: Cylinders, volumes_m3: np.ndarray) -> dict[str, Any]:
    spacing_m, interval = checks.spacing_by_slice(xyz), checks.interval_pct(volumes_m3)
    stray = checks.stray_pct(xyz, model)
    problems = checks.problems(spacing_m, interval, stray, bool(model.measured.any()))
    return {
        "volumes_m3": list(volumes_m3),
        "volume_sd_m3": volumes_m3.std(ddof=1),
        "interval_pct": interval,
        "spacing_m": spacing_m,
        "stray_pct": stray,
        "good": not problems,
        "problems": problems,
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.5g}") if isinstance(value, float) else value
