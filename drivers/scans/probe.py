"""A look at a scan's points, to settle what its header leaves open."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.beams import Beams, concatenate, usable
from ...core.errors import InputError
from ...core.space import Box
from ..tables.text import ignore
from .contents import Contents
from .coordinates.conversion import Conversion
from .formats.registry import module_of
from .source import ScanSource

POINTS_A_CHUNK = 2000


class Probe:
    """Set `conversion` before asking for anything but `raw`."""

    def __init__(self, source: ScanSource, contents: Contents) -> None:
        self.source, self.contents, self.name = source, contents, source.name
        self.conversion = Conversion()

    @cached_property
    def raw(self) -> Beams:
        """Some of the first returns, in the file's units."""
        if self.contents.sample is not None and len(first := _thinned(self.contents.sample)):
            return first
        for beams in module_of(self.source.recipe["format"]).read(self.source, ignore):
            if len(first := _thinned(beams)):
                return first
        raise InputError(self.name, "it holds no usable point", "Export it again")

    @cached_property
    def start(self) -> Beams:
        return self.conversion.beams(self.raw)

    @cached_property
    def spread(self) -> Beams:
        """Returns from all over the scan. This reads the whole file."""
        chunks = module_of(self.source.recipe["format"]).read(self.source, ignore)
        return self.conversion.beams(concatenate([_thinned(beams) for beams in chunks]))

    def distance_m(self, position: np.ndarray) -> float:
        """From the position to the box around the points, as far as that is cheaply known."""
        box = Box.around(self.start.ends)
        if self.contents.bounds is not None:
            corners = np.array([self.contents.bounds.low, self.contents.bounds.high])
            box = Box.around(np.vstack([self.conversion.points(corners), box.low, box.high]))
        return float(np.hypot.reduce(position - np.clip(position, box.low, box.high)))


def _thinned(beams: Beams) -> Beams:
    beams = usable(replace(beams.returns(), origins=None))
    count = min(len(beams), POINTS_A_CHUNK)
    return beams[np.linspace(0, len(beams) - 1, count).astype(np.int64)]
