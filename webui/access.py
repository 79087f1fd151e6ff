"""Who may use the box: the access code, and the limit on guessing it."""

import hashlib
import hmac
import ipaddress
import socket
import time
from collections import deque
from pathlib import Path

from ..device.daemon.code import access_code, bare, session_key
from ..device.daemon.settings import ServerSettings

TRIES_EACH, TRIES_IN_ALL, WINDOW_S = 5, 50, 60.0


class Access:
    def __init__(self, data: Path, settings: ServerSettings) -> None:
        self.required = settings.require_code or not is_loopback(settings.host)
        self.code = access_code(data, settings.code) if self.required else None
        key = session_key(data).encode() if self.required else b""
        self.token = hmac.new(key, bare(self.code or "").encode(), "sha256").hexdigest()
        """What a browser keeps. It cannot be guessed, so wrong codes never bar it."""
        self.cookie = f"leafsight-{hashlib.sha256(key).hexdigest()[:8]}"
        own = socket.gethostname().lower()
        names = (
            "localhost",
            settings.host,
            *settings.names,
            *(own, f"{own}.local") * self.required,
        )
        self._names = {name.lower() for name in names}
        self._wrong: deque[tuple[float, str]] = deque()

    def knows_host(self, host: str) -> bool:
        """Another name could be a stranger's, pointed here so that their page may read ours."""
        name = host.lower().rstrip(".")
        return name in self._names or (_is_address(name) if self.required else is_loopback(name))

    def has_session(self, cookies: dict[str, str]) -> bool:
        return _same(cookies.get(self.cookie, ""), self.token)

    def wait_s(self, client: str) -> float:
        """How long until this client may try a code again."""
        now = time.monotonic()
        while self._wrong and self._wrong[0][0] < now - WINDOW_S:
            self._wrong.popleft()
        own = [when for when, who in self._wrong if who == client]
        if len(own) >= TRIES_EACH:
            return own[0] + WINDOW_S - now
        return self._wrong[0][0] + WINDOW_S - now if len(self._wrong) >= TRIES_IN_ALL else 0.0

    def accepts(self, code: str, client: str) -> bool:
        if not (right := _same(bare(code), bare(self.code or ""))):
            self._wrong.append((time.monotonic(), client))
        return right


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _same(given: str, right: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), right.encode())
