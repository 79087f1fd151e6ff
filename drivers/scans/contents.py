"""What a format's module finds in a file before it is read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Georeference:
    """What a file claims about its coordinates."""

    crs: str | None = None
    plan_unit_m: float | None = None
    height_unit_m: float | None = None
    conflict: str | None = None
    """How the claims contradict each other."""


@dataclass(frozen=True)
class Contents:
    """One scan of a file."""

    point_count: int | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    """JSON values that the format's `read` gets back as `source.recipe["layout"]`."""
    label: str = ""
    """The scan's own name, in a file that holds several."""
    centre: np.ndarray | None = None
    """A point among the scan's points, as `read` yields them."""
    has_origins: bool = False
    """`read` yields origins."""
    placed: bool = True
    """False if the origins are only the zero of the scanner's own frame."""
    has_times: bool = False
    georeference: Georeference = Georeference()
    sidecars: dict[str, Path] = field(default_factory=dict)


def middle(points: np.ndarray) -> np.ndarray | None:
    """The median of the finite points."""
    finite = points[np.isfinite(points).all(axis=1)]
    return np.median(finite, axis=0) if len(finite) else None
