import re
from pathlib import Path

import pytest

from leafsight.core.errors import InputError
from leafsight.device.daemon.health.sensors import clock_warning
from leafsight.device.daemon.settings import BoxSettings, read_settings
from tests.box.rooms import make_site

TEXT = 'name = "Büchse"\n[server]\nport = 9000\ncertificate = "tls/box.pem"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "leafsight.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    settings = read_settings(tmp_path)
    assert (settings.name, settings.server.port) == ("Büchse", 9000)
    assert settings.server.certificate == tmp_path / "tls/box.pem"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[inbox]\nmax_uplaod_mb = 5", "inbox.max_uplaod_mb. The nearest is inbox.max_upload_mb"),
        ("port = 1", "no setting port. The nearest is server.port"),
        ("[helth]", "no setting helth. The nearest is health"),
        ("[server]\nport = 70000", "server.port"),
        ("[server]\ncode = '123'", "server.code is not an access code"),
        ("[health]\nreserve_mb = nan", "health.reserve_mb"),
        ("[health]\nreserve_mb = true", "health.reserve_mb"),
        ("[server\n", "line 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, cli, text, said):
    (path := tmp_path / "box.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        read_settings(tmp_path, path)
    assert cli("serve", tmp_path / "data", "--config", path).status == 1
    assert not (tmp_path / "data").exists()


def test_every_setting_is_documented():
    manual = "".join(page.read_text() for page in Path(__file__).parents[2].glob("docs/*.md"))
    for table, values in BoxSettings().model_dump().items():
        for name in values if isinstance(values, dict) else [table]:
            assert re.search(rf"\b{name}\b", manual), f"{table}.{name}"


def test_a_clock_that_is_unset_or_has_stepped_back_is_not_trusted():
    assert clock_warning(2e9, True, 2e9 - 100) is None
    assert "not been set" in clock_warning(60, False, None)
    assert "gone back" in clock_warning(2e9, True, 2e9 + 100)


def test_doctor_says_how_to_mend_what_it_finds(tmp_path, cli):
    site = make_site(tmp_path / "plot", 1)
    assert cli("doctor", tmp_path, "--json").json["ok"]
    (site / "site.db").write_bytes(bytes(5000))
    (tmp_path / "leafsight.toml").write_text('gnss.port = "/nowhere"\nhealth.reserve_mb = 1e9')
    outcome = cli("doctor", tmp_path)
    assert outcome.status == 1
    for remedy in ("leafsight rebuild", "correct gnss.port", "free space"):
        assert remedy in outcome.out
