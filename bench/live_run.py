"""A live run on loopback. LEAFSIGHT_LIVE_MINUTES sets its length (default 10)."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from leafsight.drivers.simulated.drive import PACKET_S, Drive
from tests.box.serving import Served, until

from .harness import SEEDS, Row, leafsight
from .live import SPEED_M_S, captured, worst_error_m

MINUTES = float(os.environ.get("LEAFSIGHT_LIVE_MINUTES", 10))
LIVE_VOXEL_M = 0.25


def rows():
    with tempfile.TemporaryDirectory() as name:
        yield from live(Path(name) / "data")


def live(data):
    drive, path = captured(60 * MINUTES * SPEED_M_S, SEEDS[0])
    data.mkdir()
    warm_up(data.parent)
    leafsight("new", data / "road", "--voxel", LIVE_VOXEL_M)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with Served(data, scanner={"host": "127.0.0.1", "ports": [port]}) as box:
        box.http.post("/api/sites/road/run/start").raise_for_status()
        command = ["-m", "leafsight.cli.main", "replay", path, "--port", str(port)]
        with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as replay:
            samples = np.array(list(watch(box, replay)))
        box.http.post("/api/sites/road/run/stop").raise_for_status()
        until(lambda: box.get("sites/road/run")["state"] == "done", patience_s=3600)
        run = box.get("sites/road/run")

    behind_s, answer_s, megabytes = samples.T
    fifths = [f"{np.median(part):.0f}" for part in np.array_split(megabytes, 5)]
    track = np.array([[point[key] for key in ("time_s", *"xyz")] for point in run["track"]])
    sent = int(drive.duration_s / PACKET_S)
    name = f"VLP-16, {MINUTES:g} min at {LIVE_VOXEL_M:g} m (simulated)"
    yield Row("Live: packets lost", name, "0", f"{sent - run['packets']:,} of {sent:,}")
    lag = f"{behind_s.max():.1f} s, median {np.median(behind_s):.1f} s"
    yield Row("Live: the map behind, at worst", name, "10 s", lag)
    yield Row("Live: memory of all processes, by fifths", name, "flat", f"{', '.join(fifths)} MB")
    yield Row("Live: slowest answer to the page", name, "", f"{1000 * answer_s.max():.0f} ms")
    error = f"{worst_error_m(drive, track):.2f} m over {run['distance_m']:,.0f} m"
    yield Row("Live: worst error of the track", name, "0.5 m", error)


def warm_up(folder):
    """Kernels compile once after an install, which is no part of a run."""
    path = Drive(10).write(folder / "short.pcap")
    leafsight("new", folder / "short", "--voxel", 0.5)
    leafsight("ingest", folder / "short", path, "--odometry")


def watch(box, replay):
    """Twice a second: how far the map is behind, how long the page waits, and the memory."""
    daemon = psutil.Process(box.process.pid)
    while replay.poll() is None:
        time.sleep(0.5)
        asked_s = time.perf_counter()
        run = box.get("sites/road/run")
        answer_s, resident = time.perf_counter() - asked_s, 0
        for process in [daemon, *daemon.children(recursive=True)]:
            with suppress(psutil.Error):
                resident += process.memory_info().rss
        yield run["backlog_s"], answer_s, resident / 1e6
