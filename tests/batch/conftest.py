import os
import subprocess
import sys

import numpy as np
import pytest
from distributed import LocalCluster

from tests.box.serving import until
from tests.clouds import write_las

CORNER = np.array([500_000.0, 5_400_000.0, 300.0])
SIZE_M = (180, 24)
# Two stand on the edges between tiles, which are 30 m wide.
TREES = [(12, 10, 14), (30, 12, 18), (48, 13, 11), (75, 11, 20), (120.3, 12, 16), (165, 12, 12)]


def flight():
    """An airborne survey of a strip of park: its points, and their classes."""
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, SIZE_M, (8 * np.prod(SIZE_M), 2))
    height_m = np.zeros(len(xy))
    for x, y, top_m in TREES:
        out = np.hypot(*(xy - [x, y]).T) / 5
        stopped = (out < 1) & (rng.random(len(xy)) < 0.8)
        depth_m = rng.exponential(0.4, stopped.sum())
        height_m[stopped] = top_m * (1 - 0.5 * out[stopped] ** 2) - depth_m
    xyz = np.column_stack([xy, 0.02 * xy[:, 0] + height_m]) + CORNER
    return xyz.round(3), np.where(height_m > 0, 1, 2)


@pytest.fixture
def tiles(tmp_path):
    (folder := tmp_path / "tiles").mkdir()
    xyz, classes = flight()
    column = (xyz[:, 0] - CORNER[0]) // 30
    for n in range(6):
        write_las(folder / f"t{n}.laz", xyz[column == n], classification=classes[column == n])
    return folder


class Farm:
    """A real scheduler on loopback, and workers that are processes of their own."""

    def __init__(self, folder):
        options = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
        self.cluster = LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options
        )
        self.address, self.folder, self.workers = self.cluster.scheduler_address, folder, {}

    def add_worker(self, name):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--nthreads", "1", "--name", name, "--local-directory", str(self.folder / name)]
        environment = {**os.environ, "LEAFSIGHT_THREADS": "1"}
        self.workers[name] = subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment)

    def wait(self):
        until(lambda: len(self.cluster.scheduler.workers) == len(self.workers), "the workers", 240)

    def close(self):
        for worker in self.workers.values():
            worker.kill()
            worker.wait()
        self.cluster.close()


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    farm = Farm(tmp_path_factory.mktemp("workers"))
    try:
        farm.add_worker("steady")
        yield farm
    finally:
        farm.close()
