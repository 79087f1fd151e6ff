"""Rebuilding beams without a return: how many are found, and at what cost."""

import time
import tracemalloc

import numpy as np

from leafsight.core.beams import Beams, usable
from leafsight.core.pattern.survey import Survey
from leafsight.core.pattern.view import directions
from leafsight.drivers.scans.plan import plan_scans
from leafsight.drivers.scans.read import read_beams
from leafsight.drivers.scans.source import ScanOptions

from .harness import DATA, SEEDS, Row, scene


def rows():
    forest, street = (scene(name, SEEDS[0]) / "scans" for name in ("forest", "street"))
    station = chunks_of(forest / "station1.laz", positions=forest / "positions.csv")
    drive = chunks_of(street / "drive.laz", trajectory=street / "trajectory.csv")
    riegl = chunks_of(DATA / "riegl-forest/TLS_scan.laz", origin=(0, 0, 0))
    surveyed(lambda: station)
    yield found("forest station 1 (simulated)", station, 3000 * 834)
    yield found("street (simulated)", drive, 24 * 300_000)
    yield found(
        "riegl-forest (real; pulses from its nominal steps)", riegl, 360 / 0.622 * 100 / 0.048
    )
    tracemalloc.start()
    count = surveyed(dome)[0]
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    measured = f"{peak_mb:.0f} MB, for {count / 1e6:.1f} million rebuilt"
    yield Row("Peak memory, with the chunk in hand", "16 million points (simulated)", "", measured)


def chunks_of(path, **options):
    [source] = plan_scans(path, ScanOptions(**options), None, lambda _: None)
    return [usable(chunk) for chunk in read_beams(source)]


def surveyed(stream):
    """The count of rebuilt beams, and the processor time."""
    started_s, survey = time.process_time(), Survey(100.0, True)
    for chunk in stream():
        survey.observe(chunk)
    survey.finish(stream)
    count = sum(len(chunk) - len(chunk.returns()) for chunk in survey.completed(stream))
    return count, time.process_time() - started_s


def found(name, chunks, pulses):
    count, seconds = surveyed(lambda: chunks)
    numbers = [np.ones(len(c)) if c.return_number is None else c.return_number for c in chunks]
    missing = round(pulses) - sum(int((each <= 1).sum()) for each in numbers)
    measured = f"{count:,} in {seconds:.1f} s"
    return Row("Beams rebuilt", name, f"{missing:,} pulses are missing", measured)


def dome():
    """Steps of 0.04 degree inside a sphere that is open above 31 degrees, but for its rim."""
    elevations = np.append(np.arange(-40, 31, 0.04), 60)
    for first in range(0, 9000, 150):
        aims = directions(0.04 * np.arange(first, first + 150)[:, None], elevations)
        yield Beams(20 * aims.reshape(-1, 3), np.zeros(3))
