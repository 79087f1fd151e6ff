import re
from pathlib import Path

import pytest

from leafsight.cli.main import COMMANDS, LazyCommands

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_and_option_is_documented(cli, name):
    assert f"`{name}" in PAGES[ROOT / "docs" / "commands.md"]
    text = "".join(page for page in PAGES.values() if re.search(rf"(`|leafsight ){name}\b", page))
    command = LazyCommands().get_command(None, name)
    flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
    assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", text)] == []
    assert cli(name, "--help").status == 0


def test_help_lists_every_command(cli):
    assert [name for name in COMMANDS if f" {name} " not in cli("--help").out] == []


def test_links_lead_somewhere():
    broken = [
        f"{path.name}: {target}"
        for path, text in PAGES.items()
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text)
        if not (path.parent / target).exists()
    ]
    assert broken == []
