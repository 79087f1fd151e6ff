"""Printing: answers go to stdout, progress and warnings to stderr."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


def show(answer: dict[str, Any], as_json: bool, describe: Callable[[dict[str, Any]], str]) -> None:
    """Print an answer as JSON, or as `describe` words it for people."""
    print(json.dumps(answer, allow_nan=False) if as_json else describe(answer))


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns. Floats get two decimals, and None a dash."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}"
    # Control characters in a user's names must not reach the terminal.
    return "-" if value is None else "".join(c if c.isprintable() else "?" for c in str(value))


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A function that takes the stage and the share done: a bar on a terminal, else lines."""
    if not sys.stderr.isatty():
        stages: set[str] = set()

        def announce(stage: str, _share: float) -> None:
            if stage not in stages:
                stages.add(stage)
                print(stage, file=sys.stderr)

        yield announce
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda stage, share: bar.update(task, description=escape(stage), completed=share)
