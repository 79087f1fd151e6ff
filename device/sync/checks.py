"""Checking what comes from outside before it enters a site's log, which is never changed."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...core.errors import InputError
from ..notes import MAX_NOTE_CHARACTERS, NOTE, NOTE_REMOVAL
from ..site.database import newer_format
from ..site.log import REMOVAL, SCAN, SETTINGS, SITE, Event
from ..site.results import Result
from ..site.schema import FORMAT_VERSION
from ..site.settings import SiteSettings
from .messages import Count, Id, KeptName, SentEvent, SentResult

MAX_AREA_CHARACTERS = 2_000_000
MAX_JSON_BYTES, MAX_DEPTH = 12_000_000, 32


def checked_settings(changes: dict[str, Any]) -> dict[str, Any]:
    """With the CRS in its stored form. `SiteSettings` checks the numbers."""
    if changes.get("area_wkt") is not None:
        _check_area(changes["area_wkt"])
    if changes.get("crs") is None:
        return changes
    from ...drivers.geo.crs import check_site_crs

    return {**changes, "crs": check_site_crs(changes["crs"], "crs")}


def _check_area(text: str) -> None:
    import numpy as np
    import shapely

    short = len(text) <= MAX_AREA_CHARACTERS and text.isascii() and text.count("((((") == 0
    polygon = text.lstrip().upper().startswith(("POLYGON", "MULTIPOLYGON"))
    with np.errstate(all="ignore"):
        area = shapely.from_wkt(text, on_invalid="ignore") if short and polygon else None
    if area is None or not area.is_valid or not all(abs(edge) <= 1e8 for edge in area.bounds):
        remedy = "Give a polygon that does not cross itself, as WKT in the site's coordinates"
        raise InputError("area_wkt", "this is not a usable area", remedy)


class _Body(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class _Values(_Body):
    model_config = ConfigDict(extra="forbid")
    voxel_m: float = 0.1
    max_range_m: float = 1
    crs: str | None = None
    plot: list[float] | None = None
    area_wkt: str | None = None
    target_pct: float = 1


class _Settings(_Body):
    settings: _Values


class _Founding(_Settings):
    id: Id
    format: int


class _Scan(_Body):
    scan: Id
    name: str = Field(max_length=2000)
    file: KeptName
    part: Count
    crs: str | None
    point_count: Count | None
    recipe: dict[str, Any]
    sidecars: dict[str, KeptName] = Field(max_length=16)
    empty_beams: bool


class _Removal(_Body):
    scan: Id
    events: list[Id]


class _Note(_Body):
    text: str = Field(max_length=MAX_NOTE_CHARACTERS)
    x: float = Field(ge=-1e8, le=1e8)
    y: float = Field(ge=-1e8, le=1e8)


class _NoteRemoval(_Body):
    note: Id


class _TreeIds(BaseModel):
    trees: list[tuple[Count, float, float, float]]


_ANSWERS = {"tree_ids": _TreeIds}
"""Those that later answers are built on. The others are only ever shown."""
_BODIES = {
    SITE: _Founding,
    SETTINGS: _Settings,
    SCAN: _Scan,
    REMOVAL: _Removal,
    NOTE: _Note,
    NOTE_REMOVAL: _NoteRemoval,
}


def checked_event(sent: SentEvent) -> Event:
    """Kinds that this version does not know are carried along unread."""
    event, subject = Event(**dict(sent)), f"the {sent.kind} event {sent.id}"
    _check_json(event.body, subject)
    version = event.body.get("format") if event.kind == SITE else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise newer_format(Path("the site"), version, FORMAT_VERSION)
    try:
        _BODIES.get(event.kind, _Body).model_validate(event.body)
    except ValidationError as error:
        raise unsound(subject, error) from None
    if (event.kind == SITE) != (event.counter == 1):
        raise unsound(subject, "a log starts with its site's founding, and with nothing else")
    if event.kind in (SITE, SETTINGS):
        SiteSettings().changed(checked_settings(event.body["settings"]))
    if event.kind == SCAN:
        file_and_part = f"{event.body['file'][:64]}/{event.body['part']}"
        if event.body["scan"] != hashlib.sha256(file_and_part.encode()).hexdigest()[:16]:
            raise unsound(subject, "the scan's id is not that of its file")
    return event


def checked_result(sent: SentResult) -> Result:
    _check_json([sent.settings, sent.answer], f"a logged {sent.kind} result")
    try:
        _ANSWERS.get(sent.kind, _Body).model_validate(sent.answer)
    except ValidationError as error:
        raise unsound(f"a logged {sent.kind} result", error) from None
    return Result(**dict(sent))


def unsound(subject: str, why: ValidationError | str) -> InputError:
    if isinstance(why, ValidationError):
        first = why.errors()[0]
        why = f"{'.'.join(map(str, first['loc']))[:80]}: {first['msg']}"
    remedy = "Run leafsight verify on the other side, and use the same version on both"
    return InputError(subject, f"it is not sound ({why})", remedy)


def _check_json(value: object, subject: str) -> None:
    try:
        size = len(json.dumps(value, allow_nan=False, ensure_ascii=False).encode())
    except (ValueError, RecursionError):
        raise unsound(subject, "it holds a number or a text that JSON cannot") from None
    if size > MAX_JSON_BYTES or _depth(value) > MAX_DEPTH:
        raise unsound(subject, f"it is over {MAX_JSON_BYTES:,} bytes or {MAX_DEPTH} levels")


def _depth(value: object) -> int:
    depth, level = 0, [value]
    while level := [v for v in level if isinstance(v, dict | list)]:
        level = [part for v in level for part in (v.values() if isinstance(v, dict) else v)]
        depth += 1
    return depth
