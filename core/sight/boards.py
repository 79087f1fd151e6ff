"""Virtual cover boards and the understory's cover (Zong et al. 2021)."""

import numpy as np

from .casting.aims import Lines, depth_limits, lines_to

PIXELS = 100
"""Along each side: 1 cm on the paper's 1 m board."""
MIN_DISTANCE_M, MAX_DISTANCE_M = 0.1, 100.0
UNDERSTORY_M = (0.5, 2.0)
LOW_COVER_PCT, HIGH_COVER_PCT = 18.0, 34.0

_LIMITS = depth_limits(np.arange(PIXELS)[:, None], np.arange(PIXELS))


def board_problem(eye: np.ndarray, centre: np.ndarray) -> str | None:
    if np.hypot(*(centre - eye)[:2]) < MIN_DISTANCE_M:
        return "the board is at the eye, or straight above or below it"
    if np.linalg.norm(centre - eye) > MAX_DISTANCE_M:
        return f"the board is more than {MAX_DISTANCE_M:g} m from the eye"
    return None


def board_lines(eye: np.ndarray, centre: np.ndarray, side_m: float) -> tuple[Lines, np.ndarray]:
    """To each pixel of an upright board that faces the eye, as image rows; and their lengths."""
    east, north = (centre - eye)[:2] / np.hypot(*(centre - eye)[:2])
    steps_m = ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5)[:, None] * side_m
    pixels = centre + steps_m * [north, -east, 0] + steps_m[:, None] * [0, 0, -1]
    aims, distance_m = lines_to(eye, pixels)
    return Lines(aims, _LIMITS), distance_m


def understory_points(heights_m: np.ndarray, points: np.ndarray) -> np.ndarray:
    """How many lie in the understory, and how many from the ground up to its top."""
    low = heights_m <= UNDERSTORY_M[1]
    return np.array([points[low & (heights_m >= UNDERSTORY_M[0])].sum(), points[low].sum()])


def cover_level(cover_pct: float) -> str:
    return (
        "low" if cover_pct < LOW_COVER_PCT else "high" if cover_pct > HIGH_COVER_PCT else "medium"
    )


def advised_voxel_m(level: str) -> float:
    return 0.05 if level == "high" else 0.1
