"""An allometry with what is known of its error, and how one is fitted to measured trees."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from . import forms, jucker
from .forms import Sample
from .radius import CrownRadius, fit_crown_radius

MIN_TREES = 6
REFITS = 200
MAX_FOLDS = 20
MIN_GROUPS = 3
BETWEEN_STANDS_SD = 0.4
"""The log error that a stand's trees share, where a fit had too few stands to measure it."""


@dataclass(frozen=True)
class Allometry:
    name: str
    form: str
    """One of `forms.COEFFICIENTS`, or "jucker"."""
    response: str
    """"volume_m3" or "agb_kg"."""
    coefficients: np.ndarray
    refits: np.ndarray
    """(n, 3) coefficients fitted to resampled trees."""
    tree_sd: float
    """Log error of one tree about its stand's mean."""
    stand_sd: float
    """Log error that the trees of a stand share."""
    stands: int
    """From how many stands that was measured; 0 where it is the usual figure."""
    height_range_m: tuple[float, float]
    crown_area_range_m2: tuple[float, float]
    crown_radius: CrownRadius | None = None
    site_id: str | None = None
    """The site whose own trees it was fitted to."""

    @property
    def equation(self) -> str:
        if self.form == "jucker":
            return "agb_kg = a (H * crown diameter)^b, for broadleaves and for conifers"
        return f"{self.response} = {forms.equation(self.form, self.coefficients)}"

    def predict(
        self,
        height_m: np.ndarray,
        area_m2: np.ndarray,
        conifer: np.ndarray | bool = False,
        coefficients: np.ndarray | None = None,
    ) -> np.ndarray:
        if self.form == "jucker":
            return jucker.agb_kg(height_m, area_m2, conifer)
        chosen = self.coefficients if coefficients is None else coefficients
        return forms.evaluate(self.form, chosen, height_m, area_m2)

    def outside(self, height_m: np.ndarray, area_m2: np.ndarray) -> np.ndarray:
        beyond = height_m.clip(*self.height_range_m) != height_m
        return beyond | (area_m2.clip(*self.crown_area_range_m2) != area_m2)


# Its errors and its range are those of the weighed trees that it was checked against.
JUCKER = Allometry(
    "Jucker et al. 2017",
    "jucker",
    "agb_kg",
    np.zeros(3),
    np.zeros((1, 3)),
    tree_sd=0.55,
    stand_sd=BETWEEN_STANDS_SD,
    stands=0,
    height_range_m=(2.0, 70.0),
    crown_area_range_m2=(0.2, 460.0),
)


class Score(NamedTuple):
    r2: float
    rmse: float
    left_out_log_rmse: float


def score(form: str, sample: Sample) -> Score:
    misfit = forms.evaluate(form, forms.fit(form, sample), *sample[:2]) - sample.amount
    mean_square = float(np.mean(misfit**2))
    left_out = float(np.sqrt(np.mean(_left_out_errors(form, sample) ** 2)))
    return Score(1 - mean_square / float(sample.amount.var()), mean_square**0.5, left_out)


def fit_allometry(name: str, form: str, response: str, sample: Sample) -> Allometry:
    heights, areas = ((float(column.min()), float(column.max())) for column in sample[:2])
    coefficients = forms.fit(form, sample)
    errors = _split(_left_out_errors(form, sample), sample.group)
    refits, radius = _refits(form, sample), fit_crown_radius(*sample[:2])
    return Allometry(name, form, response, coefficients, refits, *errors, heights, areas, radius)


def _left_out_errors(form: str, sample: Sample) -> np.ndarray:
    """Each tree's log error by a fit without its stand, or else without the tree."""
    stands = np.unique(sample.group, return_inverse=True)[1]
    enough = stands.max() + 1 >= MIN_GROUPS and len(stands) - np.bincount(stands).max() >= MIN_TREES
    folds = (stands if enough else np.argsort(np.argsort(sample.amount))) % MAX_FOLDS
    errors = np.empty(len(folds))
    for fold in np.unique(folds):
        out = folds == fold
        coefficients = forms.fit(form, sample.rows(~out))
        predicted = forms.evaluate(form, coefficients, *sample.rows(out)[:2])
        errors[out] = np.log(sample.amount[out] / predicted)
    return errors


def _split(errors: np.ndarray, group: np.ndarray) -> tuple[float, float, int]:
    """The part of the errors that is each tree's own, and the part that a stand shares."""
    _, stand, sizes = np.unique(group, return_inverse=True, return_counts=True)
    if len(sizes) < MIN_GROUPS or len(errors) < 2 * len(sizes):
        return float(np.sqrt(np.mean(errors**2))), BETWEEN_STANDS_SD, 0
    means = np.bincount(stand, errors) / sizes
    own = np.sum((errors - means[stand]) ** 2) / (len(errors) - len(sizes))
    shared = max(np.mean(means**2 - own / sizes), 0)
    return float(np.sqrt(own)), float(np.sqrt(shared)), len(sizes)


def _refits(form: str, sample: Sample) -> np.ndarray:
    """The bootstrap, with each volume drawn from the spread of its cylinder models."""
    random, count, found = np.random.default_rng(0), len(sample.amount), []
    for _ in range(REFITS):
        drawn = sample.rows(random.integers(count, size=count))
        amount = drawn.amount * random.lognormal(
            0, np.abs(drawn.amount_sd / drawn.amount).clip(max=1)
        )
        found.append(forms.fit(form, drawn._replace(amount=amount)))
    return np.array(found)
