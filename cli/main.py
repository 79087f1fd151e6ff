"""The `leafsight` command. A command's module is imported only when it runs, to start quickly."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from ..core.errors import InputError

# The command `a-b` of a group is the function `a_b` in `cli/GROUP/a_b.py`.
GROUPS = {
    "box": ("demo", "serve", "doctor", "replay"),
    "sites": (
        "new",
        "settings",
        "ingest",
        "status",
        "remove",
        "rebuild",
        "verify",
        "coverage",
        "suggest",
    ),
    "sight": ("boards", "viewshed", "gsr", "greenness", "classify"),
    "trees": ("trees", "wood", "allometry", "biomass", "green-volume"),
    "office": ("export", "report", "sync", "batch"),
}
COMMANDS = {name: group for group, names in GROUPS.items() for name in names}


class LazyCommands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        group, function = COMMANDS[cmd_name], cmd_name.replace("-", "_")
        module = importlib.import_module(f".{group}.{function}", __package__)
        single = typer.Typer(add_completion=False)
        single.command(cmd_name, rich_help_panel=group.capitalize())(getattr(module, function))
        return typer.main.get_command(single)


app = typer.Typer(
    cls=LazyCommands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)


@app.callback()
def leafsight() -> None:
    """Trace laser scans into a map, and see what is still hidden before you leave."""


def _skip_last_collection() -> None:
    """It takes a third of a second after numba. The Velodyne decoder reports leaks without it."""
    if "velodyne_decoder" not in sys.modules:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    # Our own threads fill the cores, and collecting garbage during imports finds none.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    atexit.register(_skip_last_collection)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="leafsight")
    except InputError as error:
        sys.exit(f"leafsight: {error}")
    except OSError as error:
        remedy = "Check the path, its permissions and the free space, then try again"
        problem = InputError(error.filename or "a file", error.strerror or str(error), remedy)
        sys.exit(f"leafsight: {problem}")


if __name__ == "__main__":
    main()
