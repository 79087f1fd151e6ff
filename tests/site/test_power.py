import re
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from tests.conftest import missing

LEAFSIGHT = [sys.executable, "-m", "leafsight.cli.main"]


def crashed_sites(folder, *command):
    """A copy of the site as each kill left it, and last as the command left it."""
    script = Path(__file__).with_name("crash.py")
    subprocess.run([sys.executable, script, folder, *map(str, command)], check=True)
    steps = sorted(int(path.name) for path in folder.iterdir() if path.name.isdigit())
    assert len(steps) >= 8
    return [folder / str(step) / "site" for step in steps]


def digest(cli, site):
    return cli("status", site, "--json").json["digest"]


def test_ingest_killed_at_each_step_counts_the_scan_once(cli, fill, stations, tmp_path):
    before, after = fill(tmp_path / "site", [0]), fill(tmp_path / "both", [0, 1])
    found = set()
    for site in crashed_sites(tmp_path, "ingest", *stations[1]):
        assert cli("verify", site).status == 0
        found.add(digest(cli, site))
        again = fill(site, [1])
        assert (again["scans"], again["digest"]) == (2, after["digest"])
        assert len(list((site / "scans").iterdir())) == 2
        assert (site / "journal.log").read_bytes().count(b"\n") == 3
    assert found == {before["digest"], after["digest"]}


def test_the_first_ingest_killed_at_each_step_can_be_repeated(cli, fill, stations, tmp_path):
    wanted = fill(tmp_path / "calm", [0])["digest"]
    for site in crashed_sites(tmp_path, "ingest", *stations[0]):
        assert fill(site, [0])["digest"] == wanted
        assert cli("verify", site).status == 0


def test_remove_killed_at_each_step_is_all_or_nothing(cli, site, fill, tmp_path):
    states = {digest(cli, site), fill(tmp_path / "two", [0, 2])["digest"]}
    sites = crashed_sites(tmp_path, "remove", "s1.las")
    assert {digest(cli, site) for site in sites} == states
    assert not any(cli("verify", site).status for site in sites)


def test_a_restore_killed_at_each_step_can_be_repeated(cli, fill, tmp_path):
    wanted = fill(tmp_path / "site", [0])["digest"]
    (tmp_path / "site" / "site.db").write_bytes(bytes(5000))
    for site in crashed_sites(tmp_path, "rebuild"):
        assert cli("rebuild", site, "--json").json["digest"] == wanted
        assert (site / "site.db.damaged-1").read_bytes() == bytes(5000)


def test_a_disk_that_fills_loses_nothing(cli, fill, stations, tmp_path):
    before = fill(site := tmp_path / "site", [0])

    for limit_bytes in (20_000, stations[1][0].stat().st_size + 1):

        def limit_files(limit_bytes=limit_bytes):
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes))

        command = [*LEAFSIGHT, "ingest", site, *stations[1]]
        run = subprocess.run(command, preexec_fn=limit_files, capture_output=True, text=True)
        assert (run.returncode, "Traceback" in run.stderr) == (1, False)
        assert "free space" in run.stderr
        assert fill(site, ()) == before
    assert fill(site, [1])["scans"] == 2
    assert cli("verify", site).status == 0


def test_the_original_is_on_the_disk_before_the_commit_and_that_before_the_answer(
    fill, stations, tmp_path
):
    """A kill leaves the page cache whole, so only the order of syncs shows what power loss does."""
    if not shutil.which("strace"):
        missing("strace")
    fill(site := tmp_path / "site", [0])
    calls = "trace=write,pwrite64,fsync,fdatasync,rename,renameat,renameat2"
    strace = ["strace", "-f", "-y", "-s0", "-o", tmp_path / "calls", "-e", calls]
    with (tmp_path / "answer").open("w") as answer:
        subprocess.run(
            [*strace, *LEAFSIGHT, "ingest", site, *stations[1]], stdout=answer, check=True
        )
    letters = {
        r"write.*\.draft>": "a",
        r"sync.*\.draft>": "b",
        r"rename.*\.draft": "c",
        r"sync.*/scans>": "d",
        r"write.*site\.db-wal>": "e",
        r"sync.*site\.db-wal>": "f",
        r"write.*journal\.log>": "g",
        r"sync.*journal\.log>": "h",
        r"write.*/answer>": "i",
    }
    lines = (tmp_path / "calls").read_text().splitlines()
    story = "".join(
        mark for line in lines for call, mark in letters.items() if re.search(call, line)
    )
    assert re.fullmatch("a+bcd[ef]*ef+g+hf*i+", story), story
