import shutil
import sqlite3
from contextlib import closing

import pytest

PAGE_BYTES = 16384


def zero(path, start, count):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(count))


def run_sql(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(sql)


def test_any_zeroed_page_is_harmless_or_reported_and_rebuilt(cli, site, tmp_path):
    cli("settings", site, "--plot", "0,0,5")
    sound, count = (
        cli("status", site, "--json").json,
        (site / "site.db").stat().st_size // PAGE_BYTES,
    )
    reported = 0
    for page in sorted({*range(14), *range(14, count, 9), count - 1}):
        copy = shutil.copytree(site, tmp_path / str(page) / "site")
        zero(copy / "site.db", page * PAGE_BYTES, PAGE_BYTES)
        assert cli("status", copy).status in (0, 1)
        if (checked := cli("verify", copy)).status:
            reported += 1
            assert "rebuild" in checked.err
            damaged = (copy / "site.db").read_bytes()
            [kept] = cli("rebuild", copy, "--json").json["damaged_files"]
            assert (copy / kept).read_bytes() == damaged
            assert cli("verify", copy).status == 0
        assert cli("status", copy, "--json").json == sound
    assert reported >= 12


@pytest.mark.parametrize("lost", ["site.db", "journal.log"])
def test_either_copy_of_the_log_restores_the_other(cli, site, stations, lost):
    sound, journal = cli("status", site, "--json").json, (site / "journal.log").read_bytes()
    (site / lost).unlink()
    if lost == "site.db":
        assert "rebuild" in cli("ingest", site, *stations[0]).err
    assert cli("rebuild", site).status == 0
    assert cli("status", site, "--json").json == sound
    assert (site / "journal.log").read_bytes() == journal


def test_a_torn_journal_is_mended_by_the_next_write(cli, site):
    whole = (site / "journal.log").read_bytes()
    (site / "journal.log").write_bytes(whole[:-40])
    assert cli("verify", site).status == 0
    cli("settings", site, "--target", 80)
    assert (site / "journal.log").read_bytes().startswith(whole)


def test_a_hole_in_the_journal_is_reported_and_mended(cli, site):
    zero(site / "journal.log", 30, 20)
    assert "journal.log is damaged" in cli("verify", site).err
    cli("rebuild", site)
    assert cli("verify", site).status == 0


def test_an_old_database_catches_up_from_the_journal(cli, fill, tmp_path):
    fill(site := tmp_path / "site", [0])
    old = (site / "site.db").read_bytes()
    whole = fill(site, [1, 2])
    (site / "site.db").write_bytes(old)
    assert "older than" in cli("verify", site).err
    assert "rebuild" in cli("settings", site, "--target", 80).err
    assert cli("rebuild", site, "--json").json["digest"] == whole["digest"]


@pytest.mark.parametrize(
    "sql",
    [
        "update pages set occupied = occupied + 1",
        "delete from pages where x = 0",
        "delete from scans where position = 1",
        "update frames set hits = seen",
    ],
)
def test_verify_sees_a_map_that_was_tampered_with(cli, site, sql):
    run_sql(site / "site.db", sql)
    assert "rebuild" in cli("verify", site).err
    cli("rebuild", site)
    assert cli("verify", site).status == 0


def test_a_damaged_original_is_named_and_never_traced(cli, site, fill):
    sound = cli("status", site, "--json").json
    for path in (site / "scans").iterdir():
        zero(path, 2000, 300)
    assert "the original of s0.las is damaged" in cli("verify", site).err
    assert "damaged" in cli("rebuild", site).err
    assert "damaged" in cli("remove", site, "s0.las").err
    assert fill(site) == sound
    assert cli("verify", site).status == 0


def test_damaged_results_and_cache_cost_no_scan(cli, site):
    answer = cli("coverage", site, "--json").json
    zero(site / "cache.db", 0, PAGE_BYTES)
    zero(site / "results.db", 0, PAGE_BYTES)
    assert "rebuild" in cli("verify", site).err
    assert len(cli("rebuild", site, "--json").json["damaged_files"]) == 1
    assert cli("coverage", site, "--json").json == answer


def test_a_newer_format_is_refused_and_left_alone(cli, site, stations):
    run_sql(site / "site.db", "pragma user_version = 99")
    before = (site / "site.db").read_bytes()
    for command in (["status"], ["rebuild"], ["ingest", *stations[0]]):
        outcome = cli(command[0], site, *command[1:])
        assert (outcome.status, "format version 99" in outcome.err) == (1, True)
    assert (site / "site.db").read_bytes() == before
