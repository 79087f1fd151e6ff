"""Request bodies that go straight to the disk."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import Request
from starlette.requests import ClientDisconnect

SILENCE_S = 120.0
_BINARY = {"schema": {"type": "string", "format": "binary"}}
RAW_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}


def stated_size(request: Request) -> int | None:
    text = request.headers.get("content-length", "")
    return int(text) if text.isdigit() else None


async def blocks(request: Request) -> AsyncIterator[bytes]:
    """A phone that walks out of range closes nothing, so long silence counts as a cut."""
    chunks = request.stream()
    try:
        while chunk := await asyncio.wait_for(anext(chunks, b""), SILENCE_S):
            yield chunk
    except TimeoutError:
        raise ClientDisconnect from None
