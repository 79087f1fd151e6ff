"""Running jobs on dask's workers, where one that fails stops no other."""

import logging
import os
import resource
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import cached_property
from typing import Any, NamedTuple

from ...core.errors import InputError, import_extra
from ...core.threads import thread_count

CONNECT_S, WORKERS_S = 10, 120
WORKER_BYTES = 2e9
ONE_THREAD = dict.fromkeys(("LEAFSIGHT_THREADS", "RAYON_NUM_THREADS"), "1")
"""A worker a core: processes share no lock, and so scale better than threads."""

Progress = Callable[[str, float], None]


class Outcome(NamedTuple):
    value: Any = None
    problem: str | None = None
    peak_mb: float = 0.0


class Cluster:
    """Local, or at a scheduler's address. Nothing starts until there is a job."""

    def __init__(self, scheduler: str | None, workers: int | None, progress: Progress) -> None:
        self._dask = import_extra("distributed", "office", "batch")
        self._scheduler, self._workers, self._progress = scheduler, workers, progress
        self._stack, self.peak_mb = ExitStack(), 0.0

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_problem: object) -> None:
        self._stack.close()

    def run(
        self, stage: str, job: Callable[..., Any], arguments: Mapping[str, tuple]
    ) -> Iterator[tuple[str, Outcome]]:
        """`job` for each name's arguments, as they finish. Earlier names start first."""
        if not arguments:
            return
        names = {
            self._client.submit(_attempt, job, _Opaque(given), pure=False, priority=-n): name
            for n, (name, given) in enumerate(arguments.items())
        }
        self._progress(stage, 0)
        for done, future in enumerate(self._dask.as_completed(list(names), self._client.loop), 1):
            outcome = self._outcome(future)
            self.peak_mb = max(self.peak_mb, outcome.peak_mb)
            yield names.pop(future), outcome
            future.release()
            self._progress(stage, done / len(arguments))

    def _outcome(self, future: Any) -> Outcome:
        if future.status == "cancelled":
            remedy = "Run the same command again: what was finished is kept"
            raise InputError(self._scheduler or "batch", "the scheduler was lost", remedy)
        try:
            return future.result()
        except self._dask.KilledWorker:
            return Outcome(problem="it ended every worker that tried it, likely for want of memory")

    @cached_property
    def _client(self) -> Any:
        address = self._scheduler or self._stack.enter_context(self._local())
        try:
            client = self._dask.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            remedy = "Check the address, such as tcp://office:8786, and that dask scheduler runs"
            raise InputError(address, "no scheduler answers there", remedy) from error
        self._stack.enter_context(client)
        self._progress("Waiting for workers", 0)
        try:
            client.wait_for_workers(1, WORKERS_S)
        except TimeoutError as error:
            remedy = f"Start some with: dask worker {address} --nthreads 1 --nworkers auto"
            raise InputError(address, "the scheduler has no workers", remedy) from error
        return client

    def _local(self) -> Any:
        memory_bytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        return self._dask.LocalCluster(
            n_workers=self._workers
            or max(1, min(thread_count(), int(memory_bytes / WORKER_BYTES))),
            threads_per_worker=1,
            memory_limit=0,
            env=ONE_THREAD,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            silence_logs=logging.CRITICAL,
        )


class _Opaque:
    """dask looks inside tuples and lists for its own keys and tasks, but not inside this."""

    def __init__(self, arguments: tuple) -> None:
        self.arguments = arguments


def _attempt(job: Callable[..., Any], given: _Opaque) -> Outcome:
    try:
        value, problem = job(*given.arguments), None
    except InputError as error:
        value, problem = None, f"{error.cause.rstrip('.')}. {error.remedy.rstrip('.')}"
    except Exception as error:  # noqa: BLE001 - whatever one tile does, the others go on
        value, problem = None, f"{type(error).__name__}: {error}"
    return Outcome(value, problem, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def worker_folder() -> str:
    """On the worker's own disk. dask clears it after a worker that was killed."""
    from distributed import get_worker

    return get_worker().local_directory
