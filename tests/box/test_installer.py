import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from leafsight.device.daemon.settings import read_settings
from tests.conftest import missing

SYSTEMD = Path(__file__).parents[2] / "systemd"
HOTSPOT = "etc/NetworkManager/system-connections/leafsight-hotspot.nmconnection"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def install(root, *options):
    return run(SYSTEMD / "install.sh", "--root", root, "--files-only", *options)


@pytest.fixture
def root(tmp_path):
    if not shutil.which("systemd-analyze"):
        missing("systemd")
    done = install(tmp_path / "a root", "--hotspot", "plot-7", "--set-clock")
    assert done.returncode == 0, done.stderr
    return tmp_path / "a root"


def test_a_scratch_root_gets_a_user_a_unit_and_a_hotspot(root):
    assert "leafsight:" in (root / "etc/passwd").read_text()
    assert (root / "etc/systemd/system/multi-user.target.wants/leafsight.service").is_symlink()
    assert read_settings(root, root / "etc/leafsight/leafsight.toml").server.host == "0.0.0.0"
    assert "ssid=plot-7" in (root / HOTSPOT).read_text()
    assert stat.S_IMODE((root / HOTSPOT).stat().st_mode) == 0o600


def test_running_it_again_keeps_the_settings_and_the_password(root):
    (settings := root / "etc/leafsight/leafsight.toml").write_text('name = "mine"')
    before = (root / HOTSPOT).read_text()
    assert install(root, "--hotspot", "plot-7").returncode == 0
    assert (settings.read_text(), (root / HOTSPOT).read_text()) == ('name = "mine"', before)
    assert install(root, "--hotspot", "a\n[ipv4]").returncode == 2


def test_systemd_finds_no_fault_in_the_unit(root, tmp_path):
    units = shutil.copytree(root / "etc/systemd/system", tmp_path / "units", symlinks=True)
    unit = units / "leafsight.service"
    unit.write_text(unit.read_text().replace("/opt/leafsight/bin/leafsight", sys.executable))
    verified = run("systemd-analyze", "verify", unit)
    assert verified.returncode == 0 and "leafsight" not in verified.stderr, verified.stderr
    exposure = run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)
    assert exposure.returncode == 0, exposure.stdout
