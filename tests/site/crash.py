"""`crash.py FOLDER ARGUMENTS...`: run a command on FOLDER/N/site, killed at its Nth step.

N counts up until the command gets to its end. A step is a statement that writes, or the sync
or rename of a file; of a run of like statements only the first two count.
"""

import os
import shutil
import signal
import sys
from collections import Counter
from itertools import count
from pathlib import Path

from sqlite_utils import Database

from leafsight.cli.main import main
from leafsight.device import repair, tracing  # noqa: F401


def die_at(last_step):
    steps, statements = count(), Counter()

    def watch(owner, name, counts=lambda *_: True):
        real = getattr(owner, name)

        def step(*arguments, **more):
            if counts(*arguments) and next(steps) == last_step:
                os.kill(os.getpid(), signal.SIGKILL)
            return real(*arguments, **more)

        setattr(owner, name, step)

    def writes(_db, sql, *_):
        statements[sql] += 1
        wanted = ("insert", "update", "delete", "commit")
        return sql.startswith(wanted) and (statements[sql] <= 2 or sql == "commit")

    watch(Database, "execute", writes)
    for name in ("fsync", "replace", "rename"):
        watch(os, name)


folder, command, *arguments = sys.argv[1:]
tracing.load_kernels()
for step in count():
    site = Path(folder, str(step), "site")
    if Path(folder, "site").exists():
        shutil.copytree(Path(folder, "site"), site)
    if not (child := os.fork()):
        die_at(step)
        main([command, str(site), *arguments])
    if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != -signal.SIGKILL:
        break
