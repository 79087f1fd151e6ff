import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = ["cli", "webui", "device", "drivers", "core"]


def files_in(folder):
    found = (path for layer in LAYERS for path in (folder / layer).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


def test_the_package_holds_every_file_and_runs_away_from_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    for name in [*files_in(ROOT), Path("pyproject.toml"), Path("README.md")]:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    install = [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", target]
    subprocess.run([*install, source], check=True)
    assert files_in(target / "leafsight") == files_in(ROOT)

    script = "from leafsight.cli import main; print(main.__file__); main.main(['new', 'site'])"
    environment = {**os.environ, "PYTHONPATH": str(target)}
    run = [sys.executable, "-c", script]
    printed = subprocess.check_output(run, cwd=tmp_path, env=environment, text=True)
    assert printed.startswith(str(target))
    assert (tmp_path / "site" / "site.db").exists()
