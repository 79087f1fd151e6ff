"""Another `leafsight serve` as one end of a sync. Nothing that it says is taken on trust."""

import json
import socket
import ssl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from ...core.errors import InputError
from ..daemon.code import bare
from .checks import unsound
from .messages import (
    Agreement,
    Holdings,
    Listed,
    Offer,
    SentEvent,
    SentResult,
    Taken,
    UnreachableError,
    printable,
)
from .parts import WrongHashError

T = TypeVar("T")
MAX_ANSWER_BYTES = 128 << 20
TIMEOUT = httpx.Timeout(120, connect=8, read=3600)
"""Tracing a large scan takes long. A dead link is noticed much sooner, by keep-alive probes."""
KEEP_ALIVE = [
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 20),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 10),
    (socket.IPPROTO_TCP, socket.TCP_KEEPCNT, 3),
]


class Remote:
    def __init__(self, address: str, code: str | None, certificate: Path | None) -> None:
        """The code may be in the address, as it is in the link that a box shows."""
        try:
            url = httpx.URL(address)
            code = bare(url.params.get("code") or code or "")
            self.label = str(url.copy_with(query=None, fragment=None, userinfo=b"")).rstrip("/")
            if not url.host or (url.port or 0) > 65535:
                raise httpx.InvalidURL("no host or a wrong port")
        except (httpx.InvalidURL, UnicodeError) as error:
            remedy = "Write it as http://HOST:PORT or https://HOST:PORT"
            raise InputError(address.partition("?")[0], str(error), remedy) from error
        if code and not (code.isascii() and code.isalnum()):
            raise InputError("the access code", "it has only letters and digits", "Check it")
        self._http = httpx.Client(
            base_url=f"{self.label}/api/sync/1",
            headers={"accept-encoding": "identity"}
            | ({"authorization": f"Bearer {code}"} if code else {}),
            timeout=TIMEOUT,
            transport=httpx.HTTPTransport(_trusting(certificate), socket_options=KEEP_ALIVE),
        )

    def close(self) -> None:
        self._http.close()

    def sites(self) -> list[Listed]:
        return self._ask(list[Listed], "GET", "/sites", timeout=httpx.Timeout(60, connect=8))

    def holdings(self, name: str, check: bool = False) -> Holdings:
        return self._ask(Holdings, "GET", _at(name), params={"check": check})

    def events(self, name: str, ids: list[str]) -> list[SentEvent]:
        return self._post(list[SentEvent], f"{_at(name)}/read-events", ids)

    def results(self, name: str, ids: list[str]) -> list[SentResult]:
        return self._post(list[SentResult], f"{_at(name)}/read-results", ids)

    def read(self, name: str, file: str, offset: int) -> Iterator[bytes]:
        with self._request("GET", f"{_at(name)}/files/{file}", params={"offset": offset}) as answer:
            yield from answer.iter_raw()

    def write(self, name: str, file: str, offset: int, size: int, chunks: Iterable[bytes]) -> None:
        path, place = f"{_at(name)}/files/{file}", {"offset": offset, "size": size}
        self._ask(type(None), "PUT", path, params=place, content=chunks)

    def agree(self, offer: Offer) -> Agreement:
        return self._post(Agreement, "/sites", offer)

    def take(self, name: str, events: list[SentEvent]) -> Taken:
        return self._post(Taken, f"{_at(name)}/events", events)

    def take_results(self, name: str, results: list[SentResult]) -> None:
        self._post(type(None), f"{_at(name)}/results", results)

    def remember(self, name: str, place: str, events: set[str]) -> None:
        """A server counts as safe only what it has seen elsewhere for itself."""

    def _post(self, kind: type[T], path: str, body: object) -> T:
        headers = {"content-type": "application/json"}
        return self._ask(kind, "POST", path, content=to_json(body), headers=headers)

    def _ask(self, kind: type[T], method: str, path: str, **details: Any) -> T:
        with self._request(method, path, **details) as answer:
            try:
                return TypeAdapter(kind).validate_json(self._body(answer))
            except ValidationError as error:
                raise unsound(f"the answer of {self.label}", error) from None

    @contextmanager
    def _request(self, method: str, path: str, **details: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **details) as answer:
                if answer.status_code != 200:
                    raise self._refusal(answer)
                yield answer
        except httpx.HTTPError as error:
            remedy = "Check the address and the link, then sync again: it goes on where it stopped"
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                remedy = "If it signed its own certificate, give a copy of that with --certificate"
            cause = f"the link failed ({str(error).rstrip('.') or type(error).__name__})"
            raise UnreachableError(self.label, cause, remedy) from error

    def _body(self, answer: httpx.Response) -> bytes:
        body = bytearray()
        for chunk in answer.iter_raw():
            body += chunk
            if len(body) > MAX_ANSWER_BYTES:
                raise UnreachableError(self.label, "its answer has no end", "Check the address")
        return bytes(body)

    def _refusal(self, answer: httpx.Response) -> InputError:
        try:
            said = json.loads(self._body(answer))
            subject, cause, remedy = (printable(said[k]) for k in ("subject", "cause", "remedy"))
        except (ValueError, TypeError, KeyError, RecursionError):
            cause = f"it answers with status {answer.status_code}, and not as Leafsight does"
            return UnreachableError(self.label, cause, "Check the address")
        if answer.status_code == 401:
            remedy = "Give its code with --code or LEAFSIGHT_CODE; on a box, set sync.code"
        if answer.status_code in (401, 403, 429, 503):
            return UnreachableError(self.label, f"{subject}: {cause}", remedy)
        again = answer.status_code == 422 and answer.request.method == "PUT"
        return (WrongHashError if again else InputError)(f"{self.label}: {subject}", cause, remedy)


def _at(name: str) -> str:
    return f"/sites/{quote(name, safe='')}"


def _trusting(certificate: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=certificate)
    except OSError as error:
        cause = f"this is not a certificate that can be read ({error.strerror})"
        raise InputError(
            certificate, cause, "Give the server's certificate as a PEM file"
        ) from error
