"""What routes ask for by annotation."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Query, Request
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from ..core.errors import InputError
from ..device.daemon.box import Box
from ..device.data import site_folder
from ..device.site.site import Site

MAX_HEIGHT_M = 120
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8, strict=True)]


class Body(BaseModel):
    """A misspelt key is refused, not passed over."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _false_is_not_zero(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) != (cls.model_fields[info.field_name or ""].annotation is bool):
            raise ValueError("true and false are for switches, and for nothing else")
        return value


def numbers(text: str, name: str, form: str) -> tuple[float, ...]:
    try:
        values = tuple(float(word) for word in text.split(","))
    except ValueError:
        values = ()
    if len(values) != len(form.split(",")) or not all(abs(value) <= 1e8 for value in values):
        raise InputError(name, f"{text[:80]!a} is not {form}", "Give numbers, with commas between")
    return values


async def _box(request: Request) -> Box:
    return request.app.state.box


TheBox = Annotated[Box, Depends(_box)]


async def _folder(site: str, box: TheBox) -> Path:
    return site_folder(box.data, site)


SiteFolder = Annotated[Path, Depends(_folder)]


def _site(folder: SiteFolder) -> Iterator[Site]:
    with Site.open(folder) as site:
        yield site


OpenSite = Annotated[Site, Depends(_site)]


async def _height(
    height: Annotated[str | None, Query(description="LOW,HIGH above the terrain.")] = None,
) -> tuple[float, float] | None:
    if not height:
        return None
    low_m, high_m = numbers(height, "height", "LOW,HIGH")
    if not 0 <= low_m < high_m <= MAX_HEIGHT_M:
        raise InputError("height", "it is out of range", f"Keep 0 <= LOW < HIGH <= {MAX_HEIGHT_M}")
    return low_m, high_m


Height = Annotated[tuple[float, float] | None, Depends(_height)]
