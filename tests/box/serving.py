"""The real daemon, as a process of its own on loopback."""

import json
import subprocess
import sys
import tempfile
import time
import weakref
from pathlib import Path

import httpx

PATIENCE_S = 90


def until(condition, what="the condition", patience_s=PATIENCE_S):
    """Wait until `condition()` gives something true, and return that."""
    end_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < end_s, f"waited in vain for {what}"
        time.sleep(0.05)
    return found


class Served:
    """`tables` are those of the settings file. No card of this machine is looked at."""

    def __init__(self, data, port=0, prefix=(), env=None, **tables):
        self.data, self.port, self._prefix, self._env = Path(data), port, prefix, env
        self._folder = tempfile.TemporaryDirectory()
        self._config, self._output = (Path(self._folder.name, n) for n in ("box.toml", "output"))
        self.tables = {
            **tables,
            "inbox": {"media": [], "warm_up": False, **tables.get("inbox", {})},
        }
        self.process = None

    def start(self, wait=True):
        lines = [
            f"{table}.{key} = {json.dumps(value, default=str)}"
            for table, values in self.tables.items()
            for key, value in values.items()
        ]
        self._config.write_text("\n".join(lines))
        command = [*self._prefix, sys.executable, "-m", "leafsight.cli.main", "serve", self.data]
        command += ["--port", self.port, "--config", self._config]
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=output, env=self._env
            )
        weakref.finalize(self, self.process.kill)
        if wait:
            self._connect()
        return self

    def _connect(self):
        until(lambda: "is at" in self.output or self.process.poll() is not None, "the start")
        assert self.process.poll() is None, self.output
        self.url = self.output.split("is at ")[1].split()[0].rstrip("/")
        self.port, server = int(self.url.rpartition(":")[2]), self.tables.get("server", {})
        headers = {"authorization": f"Bearer {server['code']}"} if "code" in server else {}
        self.http = httpx.Client(
            base_url=self.url, headers=headers, timeout=PATIENCE_S, trust_env=False
        )

    @property
    def output(self):
        return self._output.read_text()

    def get(self, path, **parameters):
        answer = self.http.get(f"/api/{path}", params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def job(self, name, *states):
        """The latest job for this file, once it is in one of these states."""

        def reached():
            job = next((j for j in self.get("jobs")["jobs"] if j["name"] == name), None)
            if job and job["state"] == "failed":
                assert "failed" in states, job["reason"]
            return job if job and job["state"] in states else None

        return until(reached, f"{name} to be {states}")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_problem):
        self.stop()
        print(self.output, file=sys.stderr)
        self._folder.cleanup()
