"""Two passes over a scan: learn its pattern, then yield it with its beams without a return."""

from collections.abc import Iterator

from ..beams import Beams, BeamStream
from .extent import Extent
from .view import FieldOfView


class Survey:
    """Call `observe` on each usable chunk, then `finish`; then `view` and `completed` hold."""

    def __init__(self, max_range_m: float, rebuild: bool) -> None:
        self._max_range_m, self._rebuild = max_range_m, rebuild
        self._extent = Extent()

    def observe(self, beams: Beams) -> None:
        if len(beams) and beams.origins is not None:
            self._extent.add(beams)

    def finish(self, stream: BeamStream) -> None:
        self._view = self._extent.view(self._max_range_m)

    def view(self) -> FieldOfView:
        return self._view

    def completed(self, stream: BeamStream) -> Iterator[Beams]:
        for beams in stream():
            yield beams if self._rebuild else beams.returns()
