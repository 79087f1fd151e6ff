import pytest

from tests.box.rooms import make_site
from tests.box.serving import Served


@pytest.fixture(scope="session")
def box(tmp_path_factory):
    """One daemon for all the tests that do not stop it, with a card slot and a thermometer."""
    root = tmp_path_factory.mktemp("box")
    for name in ("media", "thermal/thermal_zone0"):
        (root / name).mkdir(parents=True)
    inbox = {"settle_s": 0.4, "max_upload_mb": 1, "media": [root / "media"], "refresh": []}
    with Served(root / "data", inbox=inbox, health={"thermometers": root / "thermal"}) as served:
        yield served


@pytest.fixture
def site(box, request):
    """An empty site on that box."""
    return make_site(box.data / request.node.name[5:60].replace("[", "-").replace("]", ""))
