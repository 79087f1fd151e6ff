"""A model's file, checked against its schema."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ...core.errors import InputError
from ..tables.text import read_text

MAX_BYTES = 1_000_000


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


S = TypeVar("S", bound=Schema)


def read_checked(path: Path, parse: Callable[[str], Any], schema: type[S], remedy: str) -> S:
    text = read_text(path, MAX_BYTES)
    try:
        return schema.model_validate(parse(text))
    except ValidationError as error:
        # A misspelt key also makes its namesake go missing; the misspelling says more.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        where = ".".join(map(str, first["loc"]))
        message = first["msg"].removeprefix("Value error, ")
        raise InputError(path, f"{where}: {message}".removeprefix(": "), remedy) from None
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"it cannot be read ({error})", remedy) from None
