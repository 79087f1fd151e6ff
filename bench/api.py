"""Schemathesis against the box's own OpenAPI description, on loopback."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from leafsight.device.repair import verify
from leafsight.device.site.site import Site
from tests.box.rooms import make_site
from tests.box.serving import Served

from .harness import SEEDS, Row

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,negative_data_rejection"
)
# Most requests go to a real site. A wait for news would only take time, and a run needs a scanner.
CONFIG = """
parameters = { "path.site" = "plot", "query.wait_s" = 0 }
[[operations]]
include-path-regex = "/run/start$"
enabled = false
"""


def rows():
    with tempfile.TemporaryDirectory() as name:
        site = make_site(Path(name, "data/plot"), 1, 2)
        Path(name, "schemathesis.toml").write_text(CONFIG)
        with Served(site.parent, inbox={"refresh": []}) as box:
            command = [
                Path(sys.executable).with_name("schemathesis"),
                "run",
                f"{box.url}/openapi.json",
            ]
            command += ["--checks", CHECKS, "--phases", "coverage,fuzzing", "--max-examples", "25"]
            command += ["--seed", str(SEEDS[0]), "--no-color", "--request-timeout", "120"]
            done = subprocess.run(command, cwd=name, capture_output=True, text=True)
            faults = box.output.count("Traceback")
        with Site.open(site) as opened:
            problems = verify(opened)
    if done.returncode:
        print(done.stdout, done.stderr, file=sys.stderr)
    operations = re.search(r"Tested: (\d+)", done.stdout)[1]
    cases = re.search(r"(\d+) generated", done.stdout)[1]
    failures = re.search(r"(\d+) unique failure", done.stdout)
    data = f"{int(cases):,} generated requests to {operations} operations"
    yield Row(
        "Failures of five checks",
        data,
        "0",
        failures[1] if failures else "errors" if done.returncode else "0",
    )
    yield Row("Tracebacks in the daemon", data, "0", str(faults))
    yield Row("Problems that `verify` finds afterwards", data, "0", str(len(problems)))
