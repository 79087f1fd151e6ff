"""Every refusal has one form: what it concerns, what is wrong, and what to do."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ..core.errors import InputError
from ..device.daemon.work.answers import BusyError
from ..device.daemon.work.worker import FaultError, WorkerDiedError
from ..device.data import ConflictError, NotFoundError, TooLargeError
from ..device.site.database import DamagedError, StorageError

STATUSES = {
    NotFoundError: 404,
    ConflictError: 409,
    DamagedError: 409,
    TooLargeError: 413,
    FaultError: 500,
    BusyError: 503,
    WorkerDiedError: 503,
    StorageError: 507,
    InputError: 422,
}
MEANINGS = {
    400: "The request cannot be read",
    401: "The access code is missing or wrong",
    403: "The request came from another web page, or under a strange host name",
    404: "There is no such thing",
    409: "It does not fit what is there",
    413: "It is over a limit",
    422: "Bad input, or the site cannot give this answer yet",
    429: "Too many wrong codes",
    503: "Try again shortly",
    507: "The disk is full",
}


class Problem(BaseModel):
    detail: str
    subject: str
    cause: str
    remedy: str


RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": meaning} for status, meaning in MEANINGS.items()
}


def refusal(error: InputError, status: int, headers: Any = None) -> JSONResponse:
    words = {"detail": str(error), "subject": error.subject, "cause": error.cause}
    words["remedy"] = error.remedy
    safe = {key: text.encode(errors="replace").decode() for key, text in words.items()}
    return JSONResponse(safe, status, headers)


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, InputError):
        return refusal(error, next(s for kind, s in STATUSES.items() if isinstance(error, kind)))
    if isinstance(error, HTTPException):
        problem = InputError(request.url.path[:200], str(error.detail), "See /openapi.json")
        return refusal(problem, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        subject = ".".join(map(str, first["loc"][1:] or first["loc"]))[:200]
        return refusal(InputError(subject, first["msg"], "Correct it"), 422)
    if isinstance(error, OSError):
        remedy = "Check the free space and the permissions, then try again"
        return refusal(InputError("the box's disk", error.strerror or str(error), remedy), 507)
    return refusal(InputError("the request", "it was cut off", "Send it again"), 400)


def explain_errors(app: FastAPI) -> None:
    for kind in (InputError, HTTPException, RequestValidationError, OSError, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
