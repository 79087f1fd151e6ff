"""A process that stays warm between calls, and whose death costs only the call at hand."""

import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from ....core.errors import InputError

Progress = Callable[[str, float], None]
MAX_IDLE_BYTES = 750e6
"""A worker that still holds more than this after a call is replaced."""


class WorkerDiedError(InputError):
    """Killed from outside, or for want of memory, or by a fault in a library."""


class FaultError(InputError):
    """A fault of Leafsight's own."""


class Worker:
    def __init__(self, niceness: int) -> None:
        self._niceness, self._turn, self._closed = niceness, threading.Lock(), False
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None

    def call(self, function: Callable[..., Any], *args: Any, told: Progress | None = None) -> Any:
        """`function(*args)` in the worker. `told` hears what it passes to `progress.report`."""
        with self._turn:
            try:
                link = self._link()
                link.send((function, args))
                while (message := link.recv())[0] == "progress":
                    if told:
                        told(*message[1:])
            except (EOFError, ConnectionError) as error:
                self._end()
                cause = "the process at work on it stopped, perhaps for want of memory"
                remedy = "Try again, or use a larger voxel size or a smaller file"
                raise WorkerDiedError("the box", cause, remedy) from error
            kind, value, held_bytes = message
            if held_bytes > MAX_IDLE_BYTES:
                self._end()
        if kind == "error":
            raise _revived(*value)
        return value

    def close(self) -> None:
        """A call in progress is cut off, which sites survive."""
        self._closed = True
        if child := self._child:
            child[0].kill()
        with self._turn:
            self._end()

    def _link(self) -> Connection:
        if self._child and self._child[0].poll() is not None:
            self._end()
        if self._child is None and not self._closed:
            ours, theirs = socket.socketpair()
            with theirs:
                module, number = f"{__package__}.child", theirs.fileno()
                command = [sys.executable, "-P", "-m", module, str(number), str(self._niceness)]
                process = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[number])
            self._child = process, Connection(ours.detach())
        if self._child is None or self._closed:
            raise EOFError
        return self._child[1]

    def _end(self) -> None:
        if self._child:
            (process, link), self._child = self._child, None
            with process, link:
                process.kill()


def _revived(kind: type[InputError], words: tuple[str, str, str]) -> InputError:
    """Subclasses take other arguments than they keep, so they cannot simply be unpickled."""
    error = kind.__new__(kind)
    InputError.__init__(error, *words)
    return error
