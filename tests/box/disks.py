"""A small disk that can really fill, in a mount namespace of its own: it needs no root."""

import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Disk(NamedTuple):
    folder: Path
    """As it is for commands that start with `prefix`."""
    prefix: list[str]
    outside: Path
    """The same folder for other processes. SQLite cannot use this path."""

    def fill(self, leaving_bytes=0):
        size = shutil.disk_usage(self.outside).free - leaving_bytes
        with suppress(OSError), (self.outside / "filler").open("ab", buffering=0) as file:
            file.write(bytes(max(size, 0)))

    def empty(self):
        (self.outside / "filler").unlink(missing_ok=True)


@contextmanager
def small_disk(folder, megabytes):
    """None where users may not make namespaces."""
    folder.mkdir()
    script = 'mount -t tmpfs -o size="$1"m none "$2" && echo mounted && read _'
    command = ["unshare", "-rm", "sh", "-c", script, "sh", str(megabytes), str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        prefix = ["nsenter", "-t", str(holder.pid), "-U", "-m", "--preserve-credentials"]
        disk = Disk(folder, prefix, Path(f"/proc/{holder.pid}/root{folder}"))
        yield disk if holder.stdout.readline() else None
