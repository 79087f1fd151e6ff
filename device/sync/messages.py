"""What two places tell each other. Version 1 of the protocol; the routes carry the number."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ...core.errors import InputError
from ..site.log import Event
from ..site.originals import KEPT_NAME
from ..site.results import Result

Id = Annotated[str, Field(pattern=r"^[0-9a-f]{8,64}$")]
KeptName = Annotated[str, Field(pattern=f"^{KEPT_NAME.pattern}$")]
Kind = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_ .:-]{0,63}$")]
Count = Annotated[int, Field(ge=0, le=2**53)]
Side = Literal["from", "to"]


class Message(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class SentEvent(Message):
    id: Id
    device: Id
    counter: Annotated[int, Field(ge=1, le=2**53)]
    kind: Kind
    body: dict[str, Any]
    unix_time_s: Annotated[float, Field(ge=0, le=1e11)] | None = None

    @classmethod
    def of(cls, event: Event) -> "SentEvent":
        return cls(**event._asdict())


class SentResult(Message):
    kind: Kind
    settings: dict[str, Any]
    answer: dict[str, Any]
    digest: Id

    @classmethod
    def of(cls, result: Result) -> "SentResult":
        return cls(**result._asdict())


class Listed(Message):
    name: str
    ids: list[Id]
    """More than one for sites that were joined; none for a site that does not read."""


class Holdings(Message):
    basis: list[SentEvent]
    """The events that found the site and change its settings."""
    events: list[Id]
    backed: list[Id]
    """The events, without those of scans whose originals are not here."""
    results: list[Id]
    files: dict[KeptName, Count]
    wanted: list[KeptName]
    """Originals that should be here, and are not."""
    scans: Count
    digest: Id


class Offer(Message):
    name: str
    basis: list[SentEvent] = Field(min_length=1)
    scans: Count
    join: bool = False
    prefer: Side | None = None


class Conflict(Message):
    kind: Literal["name", "settings", "map", "refused"]
    message: str


class Agreement(Message):
    site: str | None = None
    """The site's name at the receiver; None if nothing of it may be sent."""
    events: Count = 0
    conflict: Conflict | None = None


class Taken(Message):
    missing: dict[KeptName, Count] = {}
    """Files that must come first, each with the bytes that are here already."""
    added: Count = 0
    removed: Count = 0
    note: str | None = None


class UnreachableError(InputError):
    """There is no use in going on with the other scans and sites."""


def printable(text: object) -> str:
    """Another side's words must not steer the terminal."""
    return "".join(c if c.isprintable() else "?" for c in str(text)[:1000])
