"""`python -m bench [NAME...] [--write]`: print the tables, and put them in the docs."""

import argparse
import importlib
import re
import sys

from .harness import DATA, ROOT

HEAD = "| What | Data | Target | Measured | Beside it |\n|---|---|---|---|---|\n"


def write(name, table):
    """Replace the table that follows `<!-- bench NAME -->` in the docs."""
    place = re.compile(rf"(<!-- bench {name} -->\n)(\|.*\n)*")
    for page in (ROOT / "docs").rglob("*.md"):
        text, count = place.subn(lambda found: found[1] + table, page.read_text())
        if count:
            page.write_text(text)
            return
    sys.exit(f"No page of the docs has the line <!-- bench {name} -->")


def main():
    modules = sorted((ROOT / "bench").glob("[a-z]*.py"))
    known = [path.stem for path in modules if "\ndef rows(" in path.read_text()]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--write", action="store_true", help="update the tables in the docs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no benchmark named {', '.join(unknown)}")
    if not DATA.is_dir():
        sys.exit("The benchmarks need the reference data: set LEAFSIGHT_SHARED to its folder.")
    for name in options.names or known:
        print(f"\n## {name}\n\n{HEAD}", end="", flush=True)
        table = HEAD
        for row in importlib.import_module(f"bench.{name}").rows():
            line = f"| {' | '.join(row)} |\n"
            print(line, end="", flush=True)
            table += line
        if options.write:
            write(name, table)


main()
