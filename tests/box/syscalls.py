"""The order of writes and flushes, which a kill cannot test: the kernel's cache outlives it."""

import re
import shutil

from tests.conftest import missing

CALLS = "fsync,fdatasync,sendto,/^rename,/^unlink"


def tracing(output):
    """What to put before a command."""
    if not shutil.which("strace"):
        missing("strace")
    return ["strace", "-f", "-y", "--seccomp-bpf", "-s200", "-e", f"trace={CALLS}", "-o", output]


def in_order(output, *patterns):
    lines = iter(output.read_text().splitlines())
    for pattern in patterns:
        assert any(re.search(pattern, line) for line in lines), f"no {pattern} in its place"
    return True
