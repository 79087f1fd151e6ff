"""The two ends of a sync."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ...core.errors import InputError
from ...drivers.disk import flush
from ..site.site import is_site
from .folder import Folder

if TYPE_CHECKING:
    from .remote import Remote

Place: TypeAlias = "Folder | Remote"


@dataclass(frozen=True)
class Address:
    """A data folder, or a server's URL."""

    text: str
    code: str | None = None
    certificate: Path | None = None

    @property
    def is_url(self) -> bool:
        return self.text.lower().startswith(("http://", "https://"))

    @property
    def label(self) -> str:
        """Without the code that a link may hold."""
        return self.text.partition("?")[0].rstrip("/") if self.is_url else self.text


@contextmanager
def reached(address: Address, make: bool = False, reserve_bytes: int = 0) -> Iterator[Place]:
    if address.is_url:
        from .remote import Remote

        with closing(Remote(address.text, address.code, address.certificate)) as remote:
            yield remote
        return
    data = Path(address.text)
    if make and not data.exists() and data.parent.is_dir() and "://" not in address.text:
        data.mkdir()
        flush(data.parent)
    if not data.is_dir():
        remedy = "Check the path, or that the stick is in; a server's address starts with http"
        raise InputError(address.text, "there is no such folder", remedy)
    if is_site(data):
        remedy = f"Give the folder above it, with --site {data.resolve().name}"
        raise InputError(data, "this is one site, not a folder of sites", remedy)
    yield Folder(data, reserve_bytes)
