"""Fitting an allometry to measured trees."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.biomass import forms
from ...core.biomass.allometry import MIN_TREES, Allometry, fit_allometry, score
from ...core.biomass.forms import Sample
from ...core.errors import InputError
from ..site.site import Site

FEW_TREES = 20


class Measured(NamedTuple):
    source: str
    sample: Sample
    response: str
    site_id: str | None = None


def cylinder_models(
    site: Site, progress: Callable[[str, float], None], also_poor: bool
) -> Measured:
    """The site's trees whose cylinder models pass the quality checks."""
    from .wood import site_wood

    every = site_wood(site, progress=progress)["trees"]
    keys = ("height_m", "crown_area_m2", "volume_m3")
    trees = [t for t in every if (also_poor or t["good"]) and all(t.get(key) for key in keys)]
    if len(trees) < MIN_TREES:
        cause = (
            f"{len(trees)} of its {len(every)} trees have a cylinder model to use, not {MIN_TREES}"
        )
        remedy = "Scan them closer or leaf-off (leafsight wood says why), or add --include-poor"
        raise InputError(site.folder, cause, remedy)
    columns = np.array([[*map(t.get, keys), t["volume_sd_m3"] or 0, 0] for t in trees], float).T
    return Measured(site.name, Sample(*columns), "volume_m3", site.id)


def allometry(measured: Measured, method: str, name: str) -> tuple[Allometry, dict[str, Any]]:
    """Both forms are scored; "auto" keeps the one that does better on trees left out."""
    sample = measured.sample
    _check(measured)
    scores = {form: score(form, sample) for form in forms.COEFFICIENTS}
    if method == "auto":
        method = min(scores, key=lambda form: scores[form].left_out_log_rmse)
    fitted = fit_allometry(name, method, measured.response, sample)
    models = {form: _model(form, measured, figures._asdict()) for form, figures in scores.items()}
    few = f"Only {len(sample.amount)} trees: fits to under {FEW_TREES} are often far off."
    return replace(fitted, site_id=measured.site_id), {
        "name": name,
        "method": method,
        "response": measured.response,
        "trees": len(sample.amount),
        **models[method],
        "tree_sd": round(fitted.tree_sd, 3),
        "stand_sd": round(fitted.stand_sd, 3),
        "stands": fitted.stands,
        "height_range_m": list(fitted.height_range_m),
        "crown_area_range_m2": list(fitted.crown_area_range_m2),
        "crown_radius": fitted.crown_radius and fitted.crown_radius._asdict(),
        "models": models,
        "warnings": [few] * (len(sample.amount) < FEW_TREES),
    }


def _check(measured: Measured) -> None:
    count = len(measured.sample.amount)
    if count < MIN_TREES:
        cause = f"it has {count} trees with all their measures, and a fit needs {MIN_TREES}"
        raise InputError(measured.source, cause, "Add more trees")
    names = ("height", "crown area", measured.response)
    for name, values in zip(names, measured.sample[:3], strict=True):
        if not np.ptp(values):
            raise InputError(measured.source, f"all trees have one {name}", "Add other sizes")


def _model(form: str, measured: Measured, figures: dict[str, float]) -> dict[str, Any]:
    coefficients = forms.fit(form, measured.sample)
    return {
        "equation": f"{measured.response} = {forms.equation(form, coefficients)}",
        "coefficients": dict(zip(forms.COEFFICIENTS[form], coefficients.tolist(), strict=True)),
        **{key: round(value, 4) for key, value in figures.items()},
    }
