"""Recover a tripod scanner's axis and angular steps from the directions of neighbouring beams."""

import math
from dataclasses import dataclass

import numpy as np

from .view import UP, angles_deg, directions, frame_about

PROBES, NEIGHBOURS = 2000, 64
MIN_RAYS = 500
MAX_STEP_DEG = 6.0
LEVEL_DEG = 0.03  # a smaller tilt is taken for noise
MIN_REGULAR = 0.4  # the share of neighbours that must lie one step apart
MIN_COHERENCE = 0.3


@dataclass(frozen=True)
class AngularGrid:
    """Beams lie at `phase + n * step` in (azimuth, elevation) about `axis`."""

    axis: np.ndarray
    step_deg: tuple[float, float]
    phase_deg: tuple[float, float] = (0.0, 0.0)
    exact: bool = False
    """Beams keep to the rows. Otherwise only their spacing is known."""


def find_grid(rays: np.ndarray) -> AngularGrid | None:
    if len(rays) < MIN_RAYS:
        return None
    range_m = np.linalg.norm(rays, axis=1)
    aims = rays / range_m[:, None]
    # Rounded coordinates blur the directions of near returns.
    far = np.flatnonzero(range_m >= np.median(range_m))
    probes = aims[far[:: len(far) // PROBES + 1]]
    neighbours = _neighbours(aims, probes)
    axis = _axis(probes, neighbours)
    frame = frame_about(axis).T
    spacings = _spacings_deg(probes @ frame, neighbours @ frame)
    if spacings is None:
        return None
    across, along = map(_refined, angles_deg(aims[far] @ frame), spacings)
    return AngularGrid(axis, (across[0], along[0]), (across[1], along[1]), along[2])


def _neighbours(aims: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """(probes, NEIGHBOURS, 3), nearest first."""
    from scipy.spatial import KDTree

    tree = KDTree(aims, balanced_tree=False, compact_nodes=False)
    return aims[np.asarray(tree.query(probes, NEIGHBOURS + 1)[1])[:, 1:]]


def _axis(probes: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Beams of one row differ at right angles to the axis; those of one column span it."""
    chords = neighbours - probes[:, None]
    normals = np.cross(probes[:, None], chords)
    lengths = np.linalg.norm(chords, axis=2) + 1e-12
    spacing = np.median(lengths[:, 0])

    turns = np.arange(1500)
    tried = directions(137.508 * turns, np.degrees(np.arcsin(1 - turns / len(turns))))
    few = slice(None, None, len(probes) // 400 + 1)
    rows, columns = (pairs[few, 0] / lengths[few, :1] @ tried.T for pairs in (chords, normals))
    slant = np.minimum(np.abs(rows), np.abs(columns)) / np.hypot(rows, columns).clip(1e-9)
    axis = tried[slant.clip(0, 0.3).mean(axis=0).argmin()]

    for count in (2, 4, 8, 16, 32, NEIGHBOURS, NEIGHBOURS):
        pairs = np.vstack([chords[:, :count], normals[:, :count]]).reshape(-1, 3)
        close = np.tile(lengths[:, :count].ravel(), 2) < 40 * spacing
        pairs = pairs[close & (np.abs(pairs @ axis) < 0.25 * spacing)]
        axis = np.linalg.eigh(pairs.T @ pairs)[1][:, 0]
    axis = axis if axis[2] >= 0 else -axis
    return UP if axis[2] > math.cos(math.radians(LEVEL_DEG)) else axis


def _spacings_deg(probes: np.ndarray, neighbours: np.ndarray) -> tuple[float, float] | None:
    """The usual distance to the next beam sideways and upwards, if there is a usual one."""
    (azimuth, elevation), around = angles_deg(probes[:, None]), angles_deg(neighbours)
    across, along = (around[0] - azimuth + 180) % 360 - 180, around[1] - elevation
    level = across * np.cos(np.radians(elevation))
    apart = np.hypot(level, along)
    distinct = apart > 0.3 * np.median(apart[:, 1])
    spacings = []
    # One side only: the nearer of two neighbours is too near on average.
    for offsets, wanted in ((across, level > 2 * abs(along)), (along, along > 2 * abs(level))):
        wanted &= distinct
        nearest = offsets[np.arange(len(offsets)), wanted.argmax(axis=1)][wanted.any(axis=1)]
        usual = np.median(nearest) if len(nearest) else 0.0
        regular = nearest[np.abs(nearest - usual) < 0.2 * usual]
        if len(regular) < MIN_REGULAR * len(probes) or not 1e-3 < usual <= MAX_STEP_DEG:
            return None
        spacings.append(float(regular.mean()))
    return spacings[0], spacings[1]


def _refined(angles: np.ndarray, spacing: float) -> tuple[float, float, bool]:
    """The step and phase from the angles' spectrum, and whether all of them keep to it."""
    width = spacing / 6
    counts = np.bincount(((angles - angles.min()) / width).astype(int))
    size = 1 << (8 * len(counts)).bit_length()
    first, last = int(size / 6 * 0.94), int(size / 6 * 1.06) + 1
    step = width * size / (first + np.abs(np.fft.rfft(counts, size)[first:last]).argmax())
    mean = np.exp(2j * np.pi * angles / step).mean()
    if abs(mean) < MIN_COHERENCE:
        return spacing * 1.01, 0.0, False  # too wide a cell hides a gap; too narrow invents one
    phase = np.angle(mean) / (2 * np.pi) * step
    step, phase = np.polyfit(np.rint((angles - phase) / step), angles, 1)
    return float(step), float(phase), bool(abs(mean) > 0.8)
