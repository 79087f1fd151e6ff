"""What every benchmark needs: reference data, scenes, timed commands and the scoring rules."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("LEAFSIGHT_SHARED", ROOT.parent / "shared")).resolve()
DATA = SHARED / "data"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "leafsight"
SEEDS = [int(seed) for seed in os.environ.get("LEAFSIGHT_SEEDS", "1,2").split(",")]


class Row(NamedTuple):
    what: str
    data: str
    """The data set, marked "(simulated)" or "(real)"."""
    target: str
    measured: str
    beside: str = ""
    """The peer or published method on the same data, in the same run."""


class Run(NamedTuple):
    answer: dict
    seconds: float
    peak_mb: float
    written_bytes: int


def scene(name, seed=1, *options):
    """The folder of a reference scene, made on first use."""
    folder = CACHE / "scenes" / "_".join([f"{name}-seed{seed}", *map(str, options)])
    if not (folder / "done").exists():
        command = [SHARED / "tools" / "scenes.py", name, folder, "--seed", seed, *options]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(CACHE / "numba")}
        subprocess.run([sys.executable, *map(str, command)], check=True, env=environment)
        (folder / "done").touch()
    return folder


def scoring():
    """The module that defines each accuracy figure."""
    spec = importlib.util.spec_from_file_location("score", SHARED / "tools" / "score.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def measure(*command):
    """Run a command that prints JSON, for its wall time and peak memory."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0), err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed: {err.read()}")
        return Run(json.load(out), seconds, usage.ru_maxrss / 1024, usage.ru_oublock * 512)


def leafsight(*arguments):
    """Run `leafsight ARGUMENTS... --json` as a user would."""
    return measure(Path(sys.executable).with_name("leafsight"), *arguments, "--json")
