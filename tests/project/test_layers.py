import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["cli", "webui", "device", "drivers", "core"]
OUTSIDE_WORLD = {"sqlite3", "sqlite_utils", "socket", "time", "datetime", "pathlib", "subprocess"}


def imports(path):
    """The dotted name of everything that a module imports, at any depth."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = ["leafsight", *package][: len(package) + 2 - node.level] if node.level else []
            stem = [*start, *filter(None, [node.module])]
            yield from (".".join([*stem, alias.name]) for alias in node.names)


def offences(layer, forbidden):
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / layer).rglob("*.py")
        for name in imports(path)
        if any(f"{name}.".startswith(f"{each}.") for each in forbidden)
    ]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = [f"leafsight.{name}" for name in LAYERS[: LAYERS.index(layer)]]
    assert offences(layer, [*above, "tests", "bench"]) == []


def test_the_check_sees_relative_imports():
    assert "device/ingest.py imports leafsight.drivers.scans.plan.plan_scans" in offences(
        "device", ["leafsight.drivers"]
    )


def test_core_leaves_the_outside_world_alone():
    assert offences("core", OUTSIDE_WORLD) == []
