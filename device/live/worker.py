"""The mapper's own process, so that tracing holds up neither the recorder nor the page."""

import os
import subprocess
import sys
import threading
from pathlib import Path

from ...core.errors import InputError
from ..site.files import locked
from .runs import Run

RETRY_S, FIRST_RETRY_S = 30.0, 1.0
NICENESS = 5


class Mappers:
    """Maps the runs that it is given, each in a process that is started again if it fails."""

    def __init__(self) -> None:
        self.problems: dict[Run, str] = {}
        self._threads: dict[Run, threading.Thread] = {}
        self._processes: dict[Run, subprocess.Popen[str]] = {}
        self._stop, self._lock = threading.Event(), threading.Lock()

    def add(self, run: Run) -> None:
        """It waits for the earlier runs of its site, which may set the site's frame."""
        earlier = [each for each in self.unfinished() if each.site == run.site]
        thread = threading.Thread(target=self._see_through, args=(run, earlier), daemon=True)
        self._threads[run] = thread
        thread.start()

    def unfinished(self) -> list[Run]:
        return [run for run, thread in list(self._threads.items()) if thread.is_alive()]

    def close(self) -> None:
        """A mapper may be ended at any moment, as by a power cut."""
        with self._lock:
            self._stop.set()
            for process in self._processes.values():
                process.kill()
        for thread in self._threads.values():
            thread.join()

    def _see_through(self, run: Run, earlier: list[Run]) -> None:
        while (set(earlier) & set(self.unfinished())) - set(self.problems):
            if self._stop.wait(0.2):
                return
        wait_s = FIRST_RETRY_S
        while run.folder.is_dir() and (problem := self._attempt(run)) is not None:
            self.problems[run] = problem
            if self._stop.wait(wait_s):
                return
            wait_s = min(2 * wait_s, RETRY_S)
        self.problems.pop(run, None)

    def _attempt(self, run: Run) -> str | None:
        """What went wrong, if anything. The process says a line each time it has saved."""
        command = [sys.executable, "-P", "-m", __name__, str(run.folder.resolve())]
        with self._lock:
            if self._stop.is_set():
                return None
            pipe, one_thread = subprocess.PIPE, {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=one_thread)
            self._processes[run] = process
        problem = "its process ended unexpectedly"
        with process:
            for line in process.stdout or ():
                if line.strip():
                    problem = line.strip()
                else:
                    self.problems.pop(run, None)
        with self._lock:
            del self._processes[run]
        return problem if process.returncode and not self._stop.is_set() else None


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(folder: Path) -> None:
    from ..site.site import Site
    from .mapper import Mapper

    threading.Thread(target=_end_with_parent, daemon=True).start()
    os.nice(NICENESS)
    run = Run(folder)
    try:
        with locked(folder), Site.open(run.site) as site:
            Mapper(run, site, lambda: print(flush=True)).run()
    except (InputError, OSError) as error:
        print(" ".join(str(error).split()), flush=True)
        sys.exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
