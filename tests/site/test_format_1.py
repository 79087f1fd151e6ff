"""`format-1/` was made by the first release, from the simulated wood. It must never be remade."""

import json
import shutil
from pathlib import Path

import pytest

from leafsight.device.site.site import Site

FIXTURE = Path(__file__).with_name("format-1")
STATUS = json.loads((FIXTURE / "status.json").read_text())


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FIXTURE / "site", tmp_path / "site")


def test_it_opens_whole(cli, old):
    status = cli("status", old, "--json").json
    assert {key: status[key] for key in STATUS} == STATUS
    assert cli("verify", old).status == 0
    with Site.open(old) as site:
        assert [event.body["text"] for event in site.log.events("note")] == ["Gate on the left"]
        assert site.results.latest("coverage").digest == STATUS["digest"]
    assert 0 < cli("coverage", old, "--json").json["unmapped_pct"] < 100


def test_its_journal_and_originals_give_the_same_map(cli, old):
    (old / "site.db").unlink()
    assert cli("rebuild", old, "--json").json["digest"] == STATUS["digest"]


def test_it_takes_more_scans(cli, old, stations):
    cli("ingest", old, stations[0][0], "--points-only")
    assert cli("status", old, "--json").json["scans"] == STATUS["scans"] + 1
    assert cli("remove", old, "s0.las", "--json").json["digest"] == STATUS["digest"]
