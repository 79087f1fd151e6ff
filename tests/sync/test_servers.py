"""Real servers on loopback."""

import random
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from tests.box.rooms import add, make_site, status
from tests.box.serving import Served, until
from tests.box.syscalls import in_order, tracing
from tests.conftest import missing
from tests.sync.link import Link

CODE = "OFFICE-1234"
LOCKED = {"require_code": True, "code": CODE}
QUIET = {"refresh": []}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("office"), server=LOCKED, inbox=QUIET) as served:
        yield served


def test_the_office_needs_its_code(office, tmp_path, cli, monkeypatch):
    here = make_site(tmp_path / "a/coded", 1)
    assert "--code" in cli("sync", here.parent, office.url).err
    assert "not the code" in cli("sync", here.parent, office.url, "--code", "WRONG").err
    assert (
        cli("sync", here.parent, f"{office.url}/?code={CODE}", "--json").json["scans_copied"] == 1
    )
    assert CODE not in (here / "copies.json").read_text()
    monkeypatch.setenv("LEAFSIGHT_CODE", CODE)
    assert cli("sync", office.url, tmp_path / "b", "--site", "coded").status == 0
    assert status(tmp_path / "b/coded") == status(here)


def test_a_link_cut_at_random_costs_only_what_was_on_the_wire(office, tmp_path, cli):
    here, chance = make_site(tmp_path / "a/cut"), random.Random(1)
    add(here, 1, 2, step_deg=0.7)
    size = sum(path.stat().st_size for path in (here / "scans").iterdir())
    with closing(Link(office.port)) as link:
        for ends in ((here.parent, link.url), (link.url, tmp_path / "b")):
            for _ in range(40):
                link.bytes_left = chance.randint(0, size // 3)  # never enough for a whole scan
                if (outcome := cli("sync", *ends, "--code", CODE, "--site", "cut")).status == 0:
                    break
                assert "link failed" in outcome.err or "still sending" in outcome.err
            assert outcome.status == 0
    assert status(tmp_path / "b/cut") == status(here)
    assert (
        cli("verify", office.data / "cut").status == cli("verify", tmp_path / "b/cut").status == 0
    )


def test_a_box_syncs_by_itself_though_either_side_is_killed(office, tmp_path, cli):
    here, chance = make_site(tmp_path / "a/killed", 1, 2, 3, 4, 5), random.Random(2)
    cli("remove", here, "room2.laz")
    with closing(Link(office.port)) as link:
        box = Served(
            here.parent, inbox=QUIET, sync={"office": link.url, "code": CODE, "every_s": 0.3}
        )
        link.bytes_left = 0
        with box:
            assert not until(lambda: box.get("box")["sync"]["last"])[0]["ok"]
            assert box.get("sites/killed/copies")["unsafe_scans"] == 4
            assert box.http.post("/api/sites/killed/free").status_code == 422
            for victim in (office, box):
                link.at_cut, link.bytes_left = victim.kill, chance.randint(12_000, 22_000)
                until(lambda victim=victim: victim.process.poll() is not None)
                victim.start()
            link.bytes_left = float("inf")
            until(lambda: not box.get("sites/killed/copies")["unsafe_scans"])
            assert status(office.data / "killed") == status(here)
            assert box.http.post("/api/sites/killed/free").json()["freed_bytes"] > 0
            add(office.data / "killed", 6)
            until(lambda: status(here)["scans"] == 5)
            link.bytes_left = 0
            assert cli("sync", f"{office.url}?code={CODE}", box.url, "--site", "killed").status == 0
    assert cli("verify", here).status == cli("verify", office.data / "killed").status == 0


def test_a_marked_stick_is_filled_and_a_conflict_settled_on_the_page(tmp_path):
    here = make_site(tmp_path / "a/plot", 1, target_pct=70)
    make_site(tmp_path / "STICK/leafsight-sync/plot", 2)
    (media := tmp_path / "media").mkdir()
    with Served(here.parent, inbox=QUIET | {"media": [media]}, sync={"fetch": "none"}) as box:
        assert box.http.post("/api/sync").status_code == 422
        (tmp_path / "STICK").rename(media / "STICK")

        def conflict(kind):
            found = until(
                lambda: [c for c in box.get("box")["sync"]["conflicts"] if c["kind"] == kind]
            )
            return {key: found[0][key] for key in ("place", "site")}

        box.http.post("/api/sync/settle", json=conflict("name") | {"join": True})
        box.http.post("/api/sync/settle", json=conflict("settings") | {"prefer": "there"})
        until(lambda: not box.get("box")["sync"]["conflicts"])
        assert box.get("box")["sync"]["sticks"] == ["STICK"]
    assert status(here) == status(media / "STICK/leafsight-sync/plot")
    assert (status(here)["scans"], status(here)["settings"]["target_pct"]) == (2, 95)


def test_tls(tmp_path, cli):
    if not shutil.which("openssl"):
        missing("openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "office.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=office"
    command += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    here = make_site(tmp_path / "a/plot")
    with Served(tmp_path / "b", server=LOCKED | {"certificate": certificate, "key": key}) as office:
        assert office.url.startswith("https://") and "█" in office.output, "and a QR code"
        assert "--certificate" in cli("sync", here.parent, office.url, "--code", CODE).err
        cli("sync", here.parent, office.url, "--code", CODE, "--certificate", certificate)
    assert status(tmp_path / "b/plot") == status(here)


def test_a_scan_counts_as_safe_only_once_it_is_on_the_other_disk(tmp_path):
    make_site(tmp_path / "a/plot", 1)
    command = [sys.executable, "-m", "leafsight.cli.main", "sync", tmp_path / "a", tmp_path / "b"]
    subprocess.run([*tracing(trace := tmp_path / "trace"), *command], check=True)
    assert in_order(
        trace,
        r"fsync\(.*\.part>",
        r"rename.*\.part.*b/plot/scans/",
        r"fsync\(.*b/plot/scans>",
        r"f(data)?sync\(.*b/plot/site.db-wal>",
        r"rename.*a/plot/copies.json",
    )
