"""What an export is asked for, and what each format's writer looks like."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Request:
    out: Path
    layer: str | None = None
    """None: the layer that the file is named after, else the format's first."""
    cell_m: float | None = None
    height_m: tuple[float, float] | None = None
    keep_ground: bool = False
    split: bool = False
    progress: Callable[[str, float], None] = lambda _stage, _share: None
    warn: Callable[[str], None] = lambda _message: None


Written = dict[str, Any]
"""What a writer adds to the answer, ready for JSON."""
