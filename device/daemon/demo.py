"""A simulated crew, who scan a simulated wood from wherever the box sends them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...drivers.scans.source import ScanOptions
from ..site.settings import SiteSettings
from ..site.site import Site
from . import questions

SITE, RADIUS_M, REACH_M, STEP_DEG, MAX_STATIONS = "demo", 12.0, 28.0, 0.5, 6
Step = dict[str, Any]
Deliver = Callable[[Path, tuple[float, ...]], dict[str, Any]]
"""Brings a scan, taken at a position, into the site, and gives the verdict after it."""


def survey(data: Path, scratch: Path, deliver: Deliver) -> Iterator[Step]:
    from ...drivers.simulated.tripod import scan, write_scan
    from ...drivers.simulated.woodland import CRS, wooded_plot

    wood = wooded_plot(RADIUS_M)
    x, y = wood.centre[:2]
    Site.create(
        data / SITE, SiteSettings(0.2, REACH_M, CRS, (x, y, RADIUS_M), target_pct=92)
    ).close()
    for number in range(1, MAX_STATIONS + 1):
        station = wood.station(x, y)
        beams = scan(wood, station, STEP_DEG, reach_m=REACH_M)
        path = write_scan(scratch / f"station{number}.laz", beams)
        verdict = deliver(path, tuple(station.tolist()))
        said = {key: verdict[key] for key in ("mapped_pct", "state", "headline")}
        yield {"station": number, "points": len(beams.returns()), **said}
        if verdict["state"] != "go":
            return
        x, y = verdict["next"]["x"], verdict["next"]["y"]


def survey_alone(data: Path, picture: Path) -> Iterator[Step]:
    """Without the daemon. It ends by drawing the map."""
    from ..answers.coverage import save_coverage_png
    from ..ingest import ingest_file

    def deliver(path: Path, origin: Any) -> dict[str, Any]:
        with Site.open(data / SITE) as site:
            ingest_file(site, path, ScanOptions(origin=origin))
            return questions.verdict(site)

    yield from survey(data, data, deliver)
    with Site.open(data / SITE) as site:
        save_coverage_png(site, questions.coverage(site, None), picture)
