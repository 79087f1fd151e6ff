"""Checked access to a stored recipe, which may have come from another box.

A recipe's keys, in the order in which reading applies them:

    version, format, layout    how to get beams from the file
    convert                    {scale: [x, y, z], crs}: from the file's units and CRS
    pose                       4x4, from the scanner's frame
    origin | trajectory | points_only    where the beams start, if not as the file says
    alignment                  {pose: 4x4, ...}: what `--align` found
"""

from typing import Any

import numpy as np

from ...core.errors import InputError

VERSION = 1
KEYS = {"version", "format", "layout", "convert", "pose", "origin", "trajectory", "points_only"}
KEYS |= {"alignment"}


def unreadable(name: str) -> InputError:
    cause = "the record of how to read it is damaged, or is from a newer version"
    return InputError(name, cause, "Update Leafsight, or ingest the file again")


def check(recipe: Any, name: str) -> None:
    """A key that this version does not know might move the beams, so it is not skipped."""
    known = mapping(recipe, name).get("version", VERSION) == VERSION and set(recipe) <= KEYS
    if not known or not isinstance(recipe.get("format"), str):
        raise unreadable(name)
    mapping(recipe.get("layout"), name)


def mapping(stored: Any, name: str) -> dict[str, Any]:
    if not isinstance(stored, dict):
        raise unreadable(name)
    return stored


def numbers(stored: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    try:
        values = np.array(stored, float)
    except (TypeError, ValueError, OverflowError):
        raise unreadable(name) from None
    if values.shape != shape or not np.isfinite(values).all():
        raise unreadable(name)
    return values


def whole_number(stored: Any, name: str) -> int:
    if not isinstance(stored, int) or stored < 0:
        raise unreadable(name)
    return stored
