import pytest

from tests.map.rooms import three_stations


@pytest.fixture
def stations(tmp_path):
    return three_stations(tmp_path)


@pytest.fixture
def fill(cli, stations):
    """Ingest these stations into a site, and give its status."""

    def run(folder, numbers=(0, 1, 2)):
        for number in numbers:
            assert cli("ingest", folder, *stations[number]).status == 0
        return cli("status", folder, "--json").json

    return run


@pytest.fixture
def site(tmp_path, fill):
    fill(tmp_path / "site")
    return tmp_path / "site"
