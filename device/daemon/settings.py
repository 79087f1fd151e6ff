"""The box's settings: one TOML file, in which everything has a default."""

import difflib
import json
import socket
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, Field, ValidationError, model_validator

from ...core.errors import InputError
from ...drivers.tables.text import read_text
from ..live.settings import GnssSettings, MountingSettings, ScannerSettings, Table

FILE_NAME, MAX_FILE_BYTES = "leafsight.toml", 100_000
Metric = Literal["verdict", "look", "trees", "biomass", "green-volume"]
Code = Annotated[str, Field(pattern=r"^[A-Za-z0-9 -]*([A-Za-z0-9][ -]*){8,}$", max_length=64)]


class ServerSettings(Table):
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8750, ge=0, le=65535)
    names: tuple[str, ...] = ()
    require_code: bool = False
    code: Code | None = None
    certificate: Path | None = None
    key: Path | None = None

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("a key needs its certificate")
        return self


class InboxSettings(Table):
    max_upload_mb: float = Field(default=8000, gt=0, le=1e7)
    settle_s: float = Field(default=5, ge=0, le=3600)
    give_up_s: float = Field(default=3600, ge=0)
    align: bool = True
    warm_up: bool = True
    media: tuple[Path, ...] = (Path("/media"), Path("/run/media"))
    refresh: tuple[Metric, ...] = get_args(Metric)


class HealthSettings(Table):
    warn_free_mb: float = Field(default=2000, ge=0, le=1e9)
    reserve_mb: float = Field(default=200, ge=0, le=1e9)
    warn_temperature_c: float = Field(default=80, ge=0, le=150)
    thermometers: Path = Path("/sys/class/thermal")


class SyncSettings(Table):
    office: str | None = Field(default=None, min_length=1)
    code: Code | None = None
    certificate: Path | None = None
    every_s: float = Field(default=60, ge=0.1, le=86400)
    fetch: Literal["none", "shared", "all"] = "shared"


class BoxSettings(Table):
    name: str = Field(default_factory=socket.gethostname, min_length=1, max_length=64)
    server: ServerSettings = ServerSettings()
    inbox: InboxSettings = InboxSettings()
    health: HealthSettings = HealthSettings()
    sync: SyncSettings = SyncSettings()
    scanner: ScannerSettings = ScannerSettings.model_validate({})
    gnss: GnssSettings = GnssSettings.model_validate({})
    mounting: MountingSettings = MountingSettings.model_validate({})

    def listening_at(self, host: str | None, port: int | None) -> Self:
        given = {
            "host": host or self.server.host,
            "port": self.server.port if port is None else port,
        }
        return self.model_copy(update={"server": self.server.model_copy(update=given)})

    @property
    def reserve_bytes(self) -> int:
        return round(self.health.reserve_mb * 1e6)

    @property
    def max_upload_bytes(self) -> int:
        return round(self.inbox.max_upload_mb * 1e6)


def read_settings(data: Path, path: Path | None = None) -> BoxSettings:
    """From `path`, else from the data folder's own file if it has one."""
    if path is None and not (path := data / FILE_NAME).exists():
        return BoxSettings()
    try:
        # By way of JSON, whose strict rules take text for a path but not `true` for a number.
        text = read_text(path, MAX_FILE_BYTES).replace("\N{NO-BREAK SPACE}", " ")
        values = json.dumps(tomllib.loads(text), default=str)
        return _beside(BoxSettings.model_validate_json(values, strict=True), path.absolute().parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = 'Write each setting as name = value, with text in straight quotes (")'
        raise InputError(path, f"this is not TOML: {error}", remedy) from error
    except ValidationError as error:
        raise InputError(path, *_explained(error.errors()[0])) from error


def _beside(value: Any, folder: Path) -> Any:
    """Paths count from the file, not from wherever the daemon happens to be started."""
    if isinstance(value, BaseModel):
        return value.model_copy(update={name: _beside(part, folder) for name, part in value})
    if isinstance(value, tuple):
        return tuple(_beside(part, folder) for part in value)
    return folder / value if isinstance(value, Path) else value


def _explained(problem: Mapping[str, Any]) -> tuple[str, str]:
    key = ".".join(step for step in problem["loc"] if isinstance(step, str))
    if problem["type"] == "string_pattern_mismatch":
        return f"{key} is not an access code", "Use at least eight letters and digits"
    if problem["type"] in ("int_type", "float_type", "bool_type"):
        return f"{key}: {problem['msg']}", "Write numbers, true and false without quotes"
    if problem["type"] != "extra_forbidden":
        return f"{key}: {problem['msg'].removeprefix('Value error, ')}", "Correct it"
    known = {name: name for name in BoxSettings.model_fields}
    for table, value in BoxSettings():
        if isinstance(value, BaseModel):
            known |= {f"{table}.{name}": name for name, _ in value}
    near = [full for full, name in known.items() if name == problem["loc"][-1]]
    near = near or difflib.get_close_matches(key.lower(), known, n=1)
    remedy = f"The nearest is {near[0]}" if near else "Remove it, or see docs/box.md for the list"
    return f"there is no setting {key}", remedy
