import pytest

from tests.sight.yard import make_yard, write_table


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    return make_yard(tmp_path_factory.mktemp("sight") / "yard")


@pytest.fixture
def places(tmp_path):
    def write(*rows):
        return write_table(tmp_path / "places.csv", "id,x,y,z"[: 2 * len(rows[0])], rows)

    return write


@pytest.fixture
def board_table(tmp_path):
    return lambda *rows: write_table(tmp_path / "boards.csv", "id,eye_x,eye_y,eye_z,x,y,z", rows)
