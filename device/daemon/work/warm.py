"""Loading the kernels before they are needed, by mapping a tiny made-up scan."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....drivers.scans.source import ScanOptions
from ...site.settings import SiteSettings
from ...site.site import Site
from .. import questions


def compile_all() -> None:
    warm_up(list(questions.METRICS))


def warm_up(metrics: Sequence[str] = ()) -> None:
    """The first time after an install this compiles them, which takes minutes on a board."""
    from ....core.beams import Beams
    from ....core.pattern.view import directions
    from ....drivers.simulated.tripod import write_scan
    from ...ingest import ingest_file

    aims = directions(np.arange(0, 360.0)[:, None], np.arange(-50, 30.0)).reshape(-1, 3)
    origin = np.array([0, 0, 1.5])
    ends = origin + aims * np.minimum(4, 1.5 / np.maximum(-aims[:, 2:], 1e-3))
    with (
        tempfile.TemporaryDirectory() as folder,
        Site.create(Path(folder), SiteSettings(0.2, 6, plot=(0, 0, 3))) as site,
    ):
        path = write_scan(Path(folder, "warm.laz"), Beams(ends, origin))
        ingest_file(site, path, ScanOptions(origin=(0, 0, 1.5)))
        questions.coverage(site, None)
        for name in metrics:
            questions.METRICS[name](site)
