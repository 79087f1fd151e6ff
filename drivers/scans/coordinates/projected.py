"""Settle a file that names a CRS. Apart from the rest, as pyproj is slow to import."""

import math

import numpy as np
from pyproj import CRS

from ....core.errors import InputError
from ...geo import crs as systems
from ...tables.columns import FOOT_M, US_FOOT_M
from ...tables.text import Warn
from ..contents import Georeference
from .conversion import Conversion
from .settle import Settled

UNIT_NAMES = {"m": 1.0, "ft": FOOT_M, "us-ft": US_FOOT_M}
LOCAL_REACH_M = 5000.0


def settle_crs(
    name: str,
    claim: Georeference,
    sample: np.ndarray,
    units: tuple[float, float] | None,
    given: bool,
    site_crs: str | None,
    warn: Warn,
) -> Settled | None:
    """None where the claim is of no use, and the points count as in the site's coordinates."""
    try:
        whole = systems.parse(claim.crs or "")
    except InputError:
        if given:
            raise
        warn(f"{name}: its CRS cannot be read and was ignored; --crs and --units can supply it.")
        return None
    plan, centre = systems.horizontal(whole), np.median(sample, axis=0)
    if plan.is_geocentric:
        raise InputError(name, f"it is in {plan.name}, from the Earth's centre", "Export it in UTM")
    if plan.is_geographic:
        height_m = units[1] if units else _height_unit_m(whole, claim, 1.0)
        return _from_degrees(name, whole, centre, height_m, site_crs, warn)
    plan_m = units[0] if units else _plan_unit_m(name, plan, claim, centre, warn)
    scale = (plan_m, plan_m, units[1] if units else _height_unit_m(whole, claim, plan_m))
    if not plan.is_projected:
        return Conversion(scale), site_crs
    if not given and np.abs(centre[:2]).max() < LOCAL_REACH_M and not _lands(plan, centre, plan_m):
        warn(f"{name}: it claims {plan.name} but lies around 0,0, so its CRS was ignored.")
        return Conversion(scale), site_crs
    own = systems.metric_text(whole)
    _compare_heights(name, whole, site_crs, warn)
    if site_crs is None or systems.same_plan(own, site_crs):
        return Conversion(scale), site_crs or own
    _check_in_site(name, own, centre * scale, site_crs)
    warn(f"{name}: reprojected from {plan.name} to {systems.name_of(site_crs)}.")
    return Conversion(scale, own, site_crs), site_crs


def _from_degrees(
    name: str, whole: CRS, centre: np.ndarray, height_m: float, site_crs: str | None, warn: Warn
) -> Settled:
    if (np.abs(centre[:2]) > [360, 90]).any():
        cause = f"it claims {whole.name}, in degrees, but lies at {centre[0]:.0f}, {centre[1]:.0f}"
        raise InputError(name, cause, "Give its true CRS with --crs, or --crs none")
    own = systems.as_text(systems.horizontal(whole))
    longitude, latitude, _ = systems.reproject(centre, own, systems.WGS84)
    target = site_crs or systems.utm_zone(longitude, latitude)
    _check_in_site(name, own, centre, target)
    warn(f"{name}: reprojected from degrees ({whole.name}) to {systems.name_of(target)}.")
    return Conversion((1.0, 1.0, height_m), own, target), target


def _plan_unit_m(
    name: str, plan: CRS, claim: Georeference, centre: np.ndarray, warn: Warn
) -> float:
    """Where two claims differ, only one puts the points in the region that the CRS is for."""
    stated_m = systems.unit_m(plan)
    keyed_m = claim.plan_unit_m or stated_m
    if math.isclose(stated_m, keyed_m, rel_tol=1e-5):  # a key may name the wrong kind of foot
        _refuse_hidden_unit(name, plan, centre)
        return stated_m
    conflict = (
        f"its CRS ({plan.name}) is in {_unit(stated_m)} but its unit key says {_unit(keyed_m)}"
    )
    fitting = [unit_m for unit_m in (stated_m, keyed_m) if _lands(plan, centre, unit_m)]
    if len(fitting) != 1:
        remedy = f"Say which with --units {_unit(stated_m)} or --units {_unit(keyed_m)}"
        raise InputError(name, conflict, remedy)
    warn(f"{name}: {conflict}; read as {_unit(fitting[0])}, as only that fits the CRS's region.")
    return fitting[0]


def _refuse_hidden_unit(name: str, plan: CRS, centre: np.ndarray) -> None:
    stated_m = systems.unit_m(plan)
    other_m = FOOT_M if stated_m == 1 else 1.0
    if (
        plan.is_projected
        and not _lands(plan, centre, stated_m)
        and _lands(plan, centre, other_m, 0)
    ):
        true, options = ("feet", "ft or us-ft") if stated_m == 1 else ("metres", "m")
        cause = (
            f"its CRS ({plan.name}) is in {_unit(stated_m)}, but the points fall in that CRS's"
            f" region only if they are in {true}"
        )
        remedy = f"Give --units {options}, or --units {_unit(stated_m)} to keep the claim"
        raise InputError(name, cause, remedy)


def _lands(plan: CRS, centre: np.ndarray, unit_m: float, slack: float = 1.0) -> bool:
    if not plan.is_projected:
        return True
    text = systems.as_text(plan)
    place = systems.reproject(centre * unit_m / systems.unit_m(plan), text, systems.WGS84)
    margin_deg = (systems.WIDE_DEG[0] * slack, systems.WIDE_DEG[1] * slack)
    return systems.covers(text, place[0], place[1], margin_deg)


def _height_unit_m(whole: CRS, claim: Georeference, plan_m: float) -> float:
    """The key comes first: writers pair a datum's code in metres with a key that says feet."""
    height = systems.vertical(whole)
    return claim.height_unit_m or (systems.unit_m(height) if height else plan_m)


def _check_in_site(name: str, own: str, centre: np.ndarray, site_crs: str) -> None:
    longitude, latitude, _ = systems.reproject(centre, own, systems.WGS84)
    if not systems.covers(site_crs, longitude, latitude):
        cause = (
            f"it is in {systems.name_of(own)}, at a place far outside the site's"
            f" {systems.name_of(site_crs)}"
        )
        raise InputError(name, cause, "Put it in another site, or give its true CRS with --crs")


def _compare_heights(name: str, whole: CRS, site_crs: str | None, warn: Warn) -> None:
    ours, theirs = systems.vertical(whole), site_crs and systems.vertical(systems.parse(site_crs))
    if ours and theirs and ours.datum != theirs.datum:
        warn(
            f"{name}: its heights are {ours.name}, the site's {theirs.name}; they were not shifted."
        )


def _unit(unit_m: float) -> str:
    names = (key for key, size in UNIT_NAMES.items() if math.isclose(size, unit_m, rel_tol=1e-7))
    return next(names, f"units of {unit_m:g} m")
