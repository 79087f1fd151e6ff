"""Weigh what a file claims, what the user says and what the site is in."""

from collections.abc import Callable

import numpy as np

from ....core.errors import InputError
from ...tables.columns import UNITS, plain
from ...tables.text import Warn
from ..contents import Georeference
from ..source import ScanOptions
from .conversion import Conversion

Settled = tuple[Conversion, str | None]
"""The conversion, and the CRS that it leads to."""


def settle_coordinates(
    name: str,
    claim: Georeference,
    sample: Callable[[], np.ndarray],
    options: ScanOptions,
    site_crs: str | None,
    warn: Warn,
) -> Settled:
    """`sample` gives some of the file's finite points, as they stand in it."""
    if options.crs:
        claim = Georeference(None if options.crs.lower() == "none" else options.crs)
    units = parse_units(options.units) if options.units else None
    if claim.crs:
        from .projected import settle_crs

        if settled := settle_crs(name, claim, sample(), units, bool(options.crs), site_crs, warn):
            return settled
    if not (units or options.crs):
        _refuse_degrees(name, sample())
    plan_m = claim.plan_unit_m or 1.0
    plan_m, height_m = units or (plan_m, claim.height_unit_m or plan_m)
    return Conversion((plan_m, plan_m, height_m)), site_crs


def parse_units(text: str) -> tuple[float, float]:
    """Metres a unit in plan and in height."""
    sizes = [UNITS["m"].get(plain(word), 0.0) for word in text.split(",")]
    if len(sizes) > 2 or not all(sizes):
        remedy = "Give m, ft, us-ft, cm or mm, or one for plan and one for height, as in m,ft"
        raise InputError("--units", f"{text[:40]!r} is not known", remedy)
    return sizes[0], sizes[-1]


def _refuse_degrees(name: str, points: np.ndarray) -> None:
    """In degrees, a cloud is a needle that stands well away from zero."""
    if len(points) < 10 or (np.abs(points[:, :2]) > 180).any():
        return
    spans = np.ptp(points, axis=0)
    needle = spans[:2].min() > 0 and spans[:2].max() < min(0.02, spans[2] / 2000)
    if needle and np.abs(points[0, :2]).min() > 0.1:
        cause = "x and y look like longitude and latitude, but it names no CRS"
        raise InputError(name, cause, "Give --crs EPSG:4326 if they are, or --units m if not")
