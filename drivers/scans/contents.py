"""What a format's module finds in a file before it is read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...core.beams import Beams
from ...core.errors import InputError
from ...core.space import Box

MAX_POINTS = 20_000_000_000
MAX_SCANS_A_FILE = 1000


@dataclass(frozen=True)
class Georeference:
    """What a file claims about its coordinates."""

    crs: str | None = None
    plan_unit_m: float | None = None
    height_unit_m: float | None = None


@dataclass(frozen=True)
class Contents:
    """One scan of a file."""

    point_count: int | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    """JSON values that the format's `read` gets back as `source.recipe["layout"]`."""
    label: str = ""
    """The scan's own name, in a file that holds several."""
    has_origins: bool = False
    """`read` yields origins."""
    placed: bool = True
    """False if the origins are only the zero of the scanner's own frame."""
    station: np.ndarray | None = None
    """The one origin that the file states."""
    has_times: bool = False
    georeference: Georeference = Georeference()
    sidecars: dict[str, Path] = field(default_factory=dict)
    sample: Beams | None = None
    """The first beams, where they come cheaper than `read`'s first chunk."""
    bounds: Box | None = None
    """Where the file says that its points lie."""


class CutShortError(InputError):
    """The file holds less than it announces: it may still be on its way."""

    def __init__(self, name: str, detail: str) -> None:
        remedy = "Wait until the copy has finished, or copy or export it again"
        super().__init__(name, f"the file is cut short: {detail}", remedy)


def require_count(name: str, found: int, announced: int) -> None:
    if announced > MAX_POINTS:
        raise damaged(name, f"it claims {announced:,} points, over the limit of {MAX_POINTS:,}")
    if found < announced:
        raise CutShortError(name, f"it holds {found:,} of the {announced:,} points it announces")


def damaged(name: str, detail: str) -> InputError:
    return InputError(name, f"the file is damaged: {detail}", "Copy or export it again")
