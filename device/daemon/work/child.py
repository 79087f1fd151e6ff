"""The worker's side: run each call that arrives, and end when the daemon does."""

import errno
import gc
import os
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ....core.errors import InputError
from ...memory import release_memory
from ...site.database import StorageError
from . import progress
from .worker import FaultError


def serve(link: Connection) -> None:
    progress.listen(lambda stage, share: link.send(("progress", stage, share)))
    while True:
        try:
            function, args = link.recv()
            link.send(("value", function(*args), _held_bytes()))
        except Exception as error:  # noqa: BLE001  One bad file must not end the day's work.
            problem = _in_words(error)
            words = problem.subject, problem.cause, problem.remedy
            link.send(("error", (type(problem), words), _held_bytes()))


def _in_words(error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    if isinstance(error, OSError) and error.strerror:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG)
        remedy = "Check the free space and the permissions, then try again"
        return (StorageError if full else InputError)(
            error.filename or "the disk", error.strerror, remedy
        )
    if not isinstance(error, EOFError):
        traceback.print_exception(error)
    cause = f"an unforeseen fault ({type(error).__name__}: {str(error)[:200]})"
    return FaultError("Leafsight", cause, "Report it, with the box's journal")


def _held_bytes() -> int:
    gc.collect(1)
    release_memory()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def _end_with_daemon() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(int(sys.argv[2]))
    with suppress(OSError):  # when memory runs out, the worker goes and the page stays
        Path("/proc/self/oom_score_adj").write_text("800")
    threading.Thread(target=_end_with_daemon, daemon=True).start()
    with suppress(ConnectionError):
        serve(Connection(int(sys.argv[1])))
