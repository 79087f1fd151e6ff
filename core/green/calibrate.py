"""Fitting the leaf-off rules to blocks whose green volume is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from .fuzzy import MAX_HEIGHT_FACTOR, MAX_RADIUS_M, FuzzyModel

STEP = 0.05
"""The volume moves in jumps, a cell at a time, so slopes are taken over this much."""
STIFFNESS = 0.3
"""The misfit in m3/m2 that scaling a row of rules by e costs, lest few blocks overfit."""


def calibrated(
    model: FuzzyModel, estimate: Callable[[FuzzyModel], np.ndarray], reference: np.ndarray
) -> FuzzyModel:
    """Scale each height set's radii and lifts until the blocks' estimates meet the reference."""
    rows = len(model.height_sets)

    def misfit(logs: np.ndarray) -> np.ndarray:
        return np.concatenate([estimate(_scaled(model, logs)) - reference, STIFFNESS * logs])

    def slopes(logs: np.ndarray) -> np.ndarray:
        steps = STEP * np.eye(len(logs))
        return (
            np.transpose([misfit(logs + step) - misfit(logs - step) for step in steps]) / STEP / 2
        )

    fit = least_squares(misfit, np.zeros(2 * rows), slopes, max_nfev=12, ftol=1e-3)  # type: ignore
    return _scaled(model, fit.x)


def _scaled(model: FuzzyModel, logs: np.ndarray) -> FuzzyModel:
    widen, lift = np.exp(logs).reshape(2, -1, 1)
    return replace(
        model,
        radius_m=(model.radius_m * widen).clip(max=MAX_RADIUS_M).round(2),
        height_factor=(1 + (model.height_factor - 1) * lift).clip(max=MAX_HEIGHT_FACTOR).round(3),
    )
