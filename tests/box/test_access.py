"""In this process, with no socket: the rules for a box that listens beyond loopback."""

import asyncio
import stat

import httpx
import pytest

from leafsight.device.daemon.box import Box
from leafsight.device.daemon.settings import BoxSettings, ServerSettings
from leafsight.webui.access import Access
from leafsight.webui.app import make_app

ADDRESS = "http://10.42.0.1:8750"


@pytest.fixture(scope="module")
def idle_box(tmp_path_factory):
    box = Box(tmp_path_factory.mktemp("data"), BoxSettings())
    yield box
    box.close()


class Phone:
    def __init__(self, box, host="0.0.0.0"):
        self.access = Access(box.data, ServerSettings(host=host, names=("plot.example",)))
        self.app, self.cookies = make_app(box, self.access), httpx.Cookies()
        self.app.state.urls = [ADDRESS]

    def ask(self, route, method="GET", client="10.42.0.7", url=ADDRESS, content=None, **headers):
        async def ask():
            transport = httpx.ASGITransport(self.app, client=(client, 1))
            async with httpx.AsyncClient(transport=transport, cookies=self.cookies) as http:
                named = {name.replace("_", "-"): value for name, value in headers.items()}
                answer = await http.request(method, url + route, headers=named, content=content)
                self.cookies = http.cookies
                return answer

        return asyncio.run(ask())


@pytest.fixture
def phone(idle_box):
    return Phone(idle_box)


def test_everything_needs_the_code(phone):
    routes = [(m.upper(), p) for p, ms in phone.app.openapi()["paths"].items() for m in ms]
    routes += [("GET", p) for p in ("/", "/main.js", "/leaflet/leaflet.js", "/openapi.json")]
    assert {phone.ask(path, method).status_code for method, path in routes} == {401}
    assert phone.ask("/api/box", client="127.0.0.1").status_code == 401
    assert phone.ask("/api/box", authorization=f"Bearer {phone.access.code}").status_code == 200


def test_the_link_lets_a_phone_in_for_good(phone, idle_box):
    assert 'name="code"' in phone.ask("/").text
    welcome = phone.ask(f"/?code={phone.access.code.lower().replace('-', ' ')}")
    assert (welcome.status_code, welcome.headers["location"]) == (303, "/")
    assert "HttpOnly" in welcome.headers["set-cookie"]
    assert phone.ask("/api/access").json()["url"] == f"{ADDRESS}/?code={phone.access.code}"
    assert phone.ask("/api/access/qr.svg").text.count("<svg") == 1
    restarted = Phone(idle_box)
    restarted.cookies = phone.cookies
    assert restarted.ask("/api/box").status_code == 200
    assert stat.S_IMODE((idle_box.folder / "access-code").stat().st_mode) == 0o600


def test_guessing_is_slowed_without_barring_the_crew(phone):
    right = f"Bearer {phone.access.code}"
    tries = [phone.ask("/api/box", authorization=f"Bearer WRONG{n}").status_code for n in range(7)]
    assert tries == [401] * 5 + [429] * 2
    barred = phone.ask("/api/box", authorization=right)
    assert barred.status_code == 429 and int(barred.headers["retry-after"]) <= 60
    assert phone.ask(f"/?code={phone.access.code}", client="10.42.0.8").status_code == 303
    assert phone.ask("/api/box").status_code == 200, "a session is never barred"


def test_many_addresses_gain_little(phone):
    for number in range(50):
        assert not phone.access.accepts("WRONG", f"10.42.1.{number}")
    assert phone.ask("/?code=WRONG", client="10.42.2.1").status_code == 429


def test_other_pages_and_strange_names_are_refused(idle_box):
    laptop, url = Phone(idle_box, "127.0.0.1"), "http://localhost:8750"
    assert laptop.ask("/api/box", url=url, origin=url).status_code == 200
    assert laptop.ask("/api/box", url="http://plot.example").status_code == 200
    assert laptop.ask("/", url=url, sec_fetch_site="cross-site").status_code == 200
    for headers in (
        {"origin": "http://other.example"},
        {"origin": "http://localhost:9000"},
        {"origin": "null"},
        {"sec_fetch_site": "cross-site"},
        {"host": "other.example:8750"},
        {"host": "localhost.other.example"},
    ):
        assert laptop.ask("/api/box", url=url, **headers).status_code == 403, headers
        assert laptop.ask("/api/sync", "POST", url=url, **headers).status_code == 403, headers


def test_a_huge_json_body_is_refused(idle_box):
    laptop = Phone(idle_box, "127.0.0.1")
    answer = laptop.ask("/api/sites", "POST", url="http://localhost", content=b" " * 16_000_001)
    assert answer.status_code == 413
