"""A run's work in processes of its own, so that it holds up neither the recorder nor the page."""

import os
import subprocess
import sys
import threading
from pathlib import Path

from ...core.errors import InputError
from ..site.files import locked
from .runs import Run

FIRST_RETRY_S, RETRY_S = 1.0, 30.0
NICENESS = {"map": 3, "measure": 19}

Job = tuple[Run, str]


class Workers:
    """Maps and measures the runs that it is given. A process that fails is started again."""

    def __init__(self) -> None:
        self.problems: dict[Job, str] = {}
        self._threads: dict[Job, threading.Thread] = {}
        self._processes: dict[Job, subprocess.Popen[str]] = {}
        self._stop, self._lock = threading.Event(), threading.Lock()

    def add(self, run: Run) -> None:
        """It waits for the earlier runs of its site, which may set the site's frame."""
        unfinished = self.unfinished()
        for task in NICENESS:
            earlier = {job for job in unfinished if job[0].site == run.site and job[1] == task}
            arguments = (run, task), earlier
            thread = threading.Thread(target=self._see_through, args=arguments, daemon=True)
            thread.start()
            self._threads[run, task] = thread

    def unfinished(self) -> set[Job]:
        return {job for job, thread in list(self._threads.items()) if thread.is_alive()}

    def close(self) -> None:
        """The work may be ended at any moment, as by a power cut."""
        with self._lock:
            self._stop.set()
            for process in self._processes.values():
                process.kill()
        for thread in self._threads.values():
            thread.join()

    def _see_through(self, job: Job, earlier: set[Job]) -> None:
        while (earlier & self.unfinished()) - set(self.problems):
            if self._stop.wait(0.2):
                return
        wait_s = FIRST_RETRY_S
        while job[0].folder.is_dir() and (problem := self._attempt(job)) is not None:
            self.problems[job] = problem
            if self._stop.wait(wait_s):
                return
            wait_s = min(2 * wait_s, RETRY_S)
        self.problems.pop(job, None)

    def _attempt(self, job: Job) -> str | None:
        """What went wrong, if anything. The process prints an empty line when it gets on."""
        command = [sys.executable, "-P", "-m", __name__, str(job[0].folder.resolve()), job[1]]
        pipe, environment = subprocess.PIPE, {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        with self._lock:
            if self._stop.is_set():
                return None
            try:
                process = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, text=True, env=environment, process_group=0
                )
            except OSError as error:
                return str(error)
            self._processes[job] = process
        problem = "its process ended unexpectedly"
        with process:
            for line in process.stdout or ():
                problem = line.strip() or problem
                self.problems.pop(job, None)
        with self._lock:
            del self._processes[job]
        return problem if process.returncode and not self._stop.is_set() else None


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _work(run: Run, task: str) -> None:
    from ..site.site import Site

    with Site.open(run.site) as site:
        if task == "measure":
            from .along import measure_along

            measure_along(run, site)
        elif not run.finished:
            from .mapper import Mapper

            with locked(run.folder):
                Mapper(run, site, lambda: print(flush=True)).run()


def main(folder: str, task: str) -> None:
    os.nice(NICENESS[task])
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        _work(Run(Path(folder)), task)
    except (InputError, OSError) as error:
        print(" ".join(str(error).split()), flush=True)
        sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
