"""A long, bad day for a box and its office, on loopback. LEAFSIGHT_KILLS sets its length."""

import itertools
import os
import random
import shutil
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

from leafsight.device.repair import rebuild, verify
from leafsight.device.site.site import Site
from tests.box.disks import small_disk
from tests.box.rooms import SETTINGS, origin, position_table, room, status
from tests.box.serving import Served, until

from .harness import SEEDS, Row

KILLS = int(os.environ.get("LEAFSIGHT_KILLS", "200"))
CALM_S = min(75, max(30, KILLS))
CLIENTS, BACKLOG, CODE, SITE = 10, 3, "ENDURANCE-1", "/api/sites/plot"
QUESTIONS = ["/api/box", f"{SITE}/status", f"{SITE}/scans", f"{SITE}/notes", "/api/log"] * 4
QUESTIONS += [f"{SITE}/coverage", f"{SITE}/copies"]
AT_WORK, PATIENCE_S = 0.6, 15
"""This share of kills waits until work goes on again, or nearly all would hit a start-up."""
VICTIMS = {"box": 25, "a worker of the box": 45, "office": 15, "the office's worker": 15}


class Day:
    def __init__(self, box, office, disk, scratch):
        self.box, self.office, self.disk, self.scratch = box, office, disk, scratch
        self.over, self.counts, self.full = threading.Event(), Counter(), False
        self.accepted, self.unsure, self.notes = set(), set(), set()
        self._numbers, self._threads = itertools.count(), []
        self.http = httpx.Client(base_url=box.url, trust_env=False, timeout=60)

    def start(self):
        steps = [(self.ask, 0.4)] * CLIENTS + [(self.scan, 0.8), (self.note, 3), (self.retry, 2)]
        for step, pause_s in steps:
            self._threads.append(threading.Thread(target=self._repeat, args=(step, pause_s)))
            self._threads[-1].start()

    def end(self):
        self.over.set()
        for thread in self._threads:
            thread.join()

    def _repeat(self, step, pause_s):
        while not self.over.wait(random.uniform(0, 2 * pause_s)):
            with suppress(httpx.TransportError):
                step()

    def ask(self):
        answer = self.http.get(random.choice(QUESTIONS))
        self.counts["questions"] += 1
        self.counts["faults"] += answer.status_code == 500

    def jobs(self, *states):
        return [
            job
            for job in self.http.get("/api/jobs").json().get("jobs", [])
            if job["state"] in states
        ]

    def scan(self):
        """By upload and through the inbox, in turn. An upload is accepted by its answer alone."""
        if len(self.jobs("queued", "running")) >= BACKLOG and not self.full:
            return
        path = room(self.scratch, number := next(self._numbers))
        self.unsure.add(path.name)
        if self._drop(path, number) if number % 2 else self._upload(path, number):
            self.accepted.add(path.name)

    def _upload(self, path, number):
        place = {"origin": ",".join(map(str, origin(number)))}
        answer = self.http.put(f"{SITE}/inbox/{path.name}", params=place, content=path.read_bytes())
        self.counts["refused"] += answer.status_code == 507
        return answer.status_code == 201

    def _drop(self, path, number):
        inbox = self.disk.outside / "plot/inbox"
        with suppress(OSError):
            (inbox / ".draft").write_text(position_table(*range(number + 1)))
            (inbox / ".draft").rename(inbox / "positions.csv")
            shutil.copy(path, inbox / ".draft")
            return (inbox / ".draft").rename(inbox / path.name)
        return False

    def note(self):
        answer = self.http.post(f"{SITE}/notes", json={"text": "wasps", "x": 1, "y": 2})
        if answer.status_code == 201:
            self.notes.add(answer.json()["id"])

    def retry(self):
        """A file under which its worker died three times is set aside, until the crew says."""
        for job in self.jobs("failed"):
            self.counts["retried"] += self.http.post(f"/api/jobs/{job['id']}/retry").is_success
        for job in self.jobs("needs_position"):  # an upload that a kill left unanswered
            place = {"origin": origin(int(job["name"][4:-4]))}
            self.http.post(f"/api/jobs/{job['id']}/position", json=place)

    def kill(self, chance):
        """Returns whether there was someone to kill."""
        [victim] = chance.choices(list(VICTIMS), VICTIMS.values())
        server = self.office if "office" in victim else self.box
        if server.process.poll() is not None:
            self.counts["own deaths"] += 1
            server.start(wait=False)
        if "worker" not in victim:
            server.kill()
            self.counts["tracebacks"] += server.output.count("Traceback")
            server.start(wait=False)
        else:
            try:
                chance.choice(psutil.Process(server.process.pid).children()).kill()
            except (IndexError, psutil.NoSuchProcess):
                return False
        self.counts[victim] += 1
        return True

    def storm(self):
        """The disk is full for a tenth of the kills, twice."""
        chance = random.Random(SEEDS[0])
        for number in range(KILLS):
            self.full = int(10 * number / KILLS) in (3, 7)
            self.disk.fill() if self.full else self.disk.empty()
            if chance.random() < AT_WORK:
                self.wait_for_work()
            time.sleep(chance.uniform(0, 1.2))
            while not self.kill(chance):
                time.sleep(0.1)
        self.full = False
        self.disk.empty()

    def wait_for_work(self):
        """Until one more scan is mapped, or on a full disk one more upload refused."""
        progress = (lambda: self.counts["refused"]) if self.full else self.mapped
        end_s, before = time.monotonic() + PATIENCE_S, -1
        while time.monotonic() < end_s:
            if (now := progress()) > before >= 0:
                self.counts["kills at work"] += 1
                return
            before = max(before, now)
            time.sleep(0.1)

    def calm(self):
        """Each second: megabytes held, open files, and megabytes of write-ahead logs."""
        mapped = self.mapped()
        until(lambda: self.mapped() > max(mapped, 0) + 5, "work to resume", 600)
        samples, daemon = [], psutil.Process(self.box.process.pid)
        for _ in range(CALM_S):
            time.sleep(1)
            with suppress(OSError, psutil.Error):
                family = [daemon, *daemon.children()]
                held_mb = sum(process.memory_info().rss for process in family) / 1e6
                wal_mb = (
                    sum(path.stat().st_size for path in self.disk.outside.glob("*/*-wal")) / 1e6
                )
                samples.append([held_mb, sum(process.num_fds() for process in family), wal_mb])
        return np.array(samples)

    def mapped(self):
        with suppress(httpx.TransportError, KeyError):
            return self.http.get(f"{SITE}/status").json()["scans"]
        return -1

    def is_drained(self):
        self.retry()
        if self.jobs("queued", "running", "arriving", "needs_position", "failed"):
            return False
        left = list((self.disk.outside / "plot/inbox").glob("*.laz"))
        return not left and not self.http.get(f"{SITE}/copies").json()["unsafe_events"]


def live_through(root):
    with ExitStack() as stack:
        if not (disk := stack.enter_context(small_disk(root / "disk", 120))):
            raise SystemExit("The endurance run needs leave to make a mount namespace.")
        quiet, locked = {"refresh": []}, {"require_code": True, "code": CODE}
        office = stack.enter_context(Served(root / "office", inbox=quiet, server=locked))
        sync, health = {"office": office.url, "code": CODE, "every_s": 1}, {"reserve_mb": 2}
        box = Served(disk.folder, prefix=disk.prefix, inbox=quiet, sync=sync, health=health)
        stack.enter_context(box).http.post("/api/sites", json={"name": "plot", **SETTINGS})
        (day := Day(box, office, disk, root)).start()
        try:
            day.storm()
            day.counts["mapped in the storm"] = until(lambda: day.mapped() + 1) - 1
            samples = day.calm()
        finally:
            day.end()
        until(day.is_drained, "the queue and the sync to finish", 600)
        for server in (box, office):
            server.stop()
            day.counts["tracebacks"] += server.output.count("Traceback")
        shutil.copytree(disk.outside / "plot", root / "box")
    return day, samples


def rows():
    with tempfile.TemporaryDirectory() as name:
        day, samples = live_through(root := Path(name))
        problems, notes = [], []
        for folder in (root / "box", root / "office/plot"):
            with Site.open(folder) as site:
                problems += verify(site)
                notes.append(len(day.notes - site.log.ids()))
        box, office = status(root / "box"), status(root / "office/plot")
        rebuild(root / "box")
        rebuilt = status(root / "box")
    counts, held = day.counts, Counter(box["names"])
    data = f"{box['scans']} small scans (simulated)"
    kills = ", ".join(f"{victim} {counts[victim]}" for victim in VICTIMS)
    at_work = f"{KILLS}, {counts['kills at work']} of them once work had resumed"
    yield Row("Kills", data, "200", at_work, kills)
    yield Row(
        "Load",
        data,
        "",
        f"{counts['questions']:,} answers to {CLIENTS} clients",
        f"{counts['mapped in the storm']} scans mapped between kills;"
        f" {counts['refused']} uploads refused for a full disk; {counts['retried']} jobs retried",
    )
    yield Row("Problems that `verify` finds, box and office", data, "0", str(len(problems)))
    wrong = len(day.accepted - set(held)) + len(set(held) - day.unsure) + box["scans"] - len(held)
    yield Row("Accepted scans lost or doubled", data, "0", str(wrong), f"of {len(day.accepted)}")
    yield Row("Accepted notes lost", data, "0", str(sum(notes)), f"of {len(day.notes)}")
    same = box["digest"] == rebuilt["digest"] == office["digest"]
    yield Row("Digests of box, rebuild and office", data, "equal", "equal" if same else "differ")
    faults = counts["faults"] + counts["tracebacks"] + counts["own deaths"]
    yield Row("Status 500, tracebacks, and deaths without a kill", data, "0", str(faults))
    first, _, last = np.array_split(samples, 3)
    for column, what in enumerate(("Memory, MB", "Open files", "Write-ahead logs, MB")):
        ends = f"{np.median(first[:, column]):.1f}, then {np.median(last[:, column]):.1f}"
        peak = (
            f"first and last third of {CALM_S} s without kills; peak {samples[:, column].max():.1f}"
        )
        yield Row(what, data, "flat", ends, peak)
