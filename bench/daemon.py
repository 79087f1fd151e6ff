"""The daemon on the forest plot: how soon coverage is fresh, and how quick the page stays."""

import shutil
import tempfile
import threading
import time
from pathlib import Path

import httpx
import numpy as np

from tests.box.serving import Served, until

from .harness import SEEDS, Row, leafsight, scene

PLOT, DATA = "368000,5435000,20", "forest, 4 stations (simulated)"


class Poller(threading.Thread):
    """Asks for the status twenty times a second, until the site has `scans`."""

    def __init__(self, url, scans):
        super().__init__()
        self.url, self.scans, self.times_s, self.end_s = url, scans, [], None

    def run(self):
        with httpx.Client(trust_env=False, timeout=60) as http:
            while self.end_s is None:
                start_s = time.perf_counter()
                scans = http.get(self.url).json()["scans"]
                self.times_s.append(time.perf_counter() - start_s)
                self.end_s = time.perf_counter() if scans == self.scans else None
                time.sleep(0.05)


def wait_until_idle(box):
    """As the crew carries the tripod on."""
    calm_s = time.monotonic()
    while time.monotonic() < calm_s + 1:
        calm_s = time.monotonic() if box.get("box")["sites"][0]["updating"] else calm_s
        time.sleep(0.1)


def arrive(box, scan, number):
    """Seconds until it is mapped, until coverage and until the verdict; and those of status."""
    inbox = box.data / "forest/inbox"
    shutil.copy(scan, inbox / ".arriving")
    (poller := Poller(f"{box.url}/api/sites/forest/status", number)).start()
    start_s = time.perf_counter()
    (inbox / ".arriving").rename(inbox / scan.name)
    poller.join()
    assert box.get("sites/forest/coverage")["scans"] == number
    coverage_s = time.perf_counter() - start_s
    box.get("sites/forest/verdict")
    return (poller.end_s - start_s, coverage_s, time.perf_counter() - start_s), poller.times_s


def rows():
    scans = sorted((scene("forest", SEEDS[0]) / "scans").glob("station*.laz"))
    positions, times, status_s = scans[0].with_name("positions.csv"), [], []
    with tempfile.TemporaryDirectory() as name:
        alone, served = Path(name, "alone"), Path(name, "data/forest")
        for folder in (alone, served):
            leafsight("new", folder, "--plot", PLOT)
        shutil.copy(positions, served / "inbox")
        with Served(served.parent, inbox={"warm_up": True}) as box:
            until(lambda: "Ready" in box.output)
            for number, scan in enumerate(scans, 1):
                command_s = leafsight("ingest", alone, scan, "--positions", positions).seconds
                seconds, asked_s = arrive(box, scan, number)
                times.append([command_s, *seconds])
                status_s += asked_s
                wait_until_idle(box)
    command_s, mapped_s, coverage_s, verdict_s = np.transpose(times)
    p95_ms, worst_ms = np.percentile(status_s, [95, 100]) * 1000
    yield Row(
        "Status during ingest, 95th percentile",
        DATA,
        "100 ms",
        f"{p95_ms:.0f} ms",
        f"slowest of {len(status_s)}: {worst_ms:.0f} ms",
    )
    for what, ingest_s in (("the `ingest` command", command_s), ("arrival to map", mapped_s)):
        ratios = coverage_s / ingest_s
        yield Row(
            f"Arrival to fresh coverage, over {what}",
            DATA,
            "under 2",
            f"{ratios.min():.2f} to {ratios.max():.2f}",
            f"{coverage_s.mean():.1f} s over {ingest_s.mean():.1f} s on average",
        )
    yield Row(
        "Arrival to fresh verdict", DATA, "", f"{verdict_s.min():.1f} to {verdict_s.max():.1f} s"
    )
