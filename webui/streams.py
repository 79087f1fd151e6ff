"""Request bodies that go straight to the disk."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import Request
from starlette.requests import ClientDisconnect

BLOCK_BYTES, SILENCE_S = 1 << 18, 120.0
_BINARY = {"schema": {"type": "string", "format": "binary"}}
RAW_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}


def stated_size(request: Request) -> int | None:
    text = request.headers.get("content-length", "")
    return int(text) if text.isdigit() else None


async def blocks(request: Request) -> AsyncIterator[bytes]:
    """A phone that walks out of range closes nothing, so long silence counts as a cut."""
    chunks, held = request.stream(), bytearray()
    try:
        while chunk := await asyncio.wait_for(anext(chunks, b""), SILENCE_S):
            if len(held := held + chunk) >= BLOCK_BYTES:
                yield bytes(held)
                held = bytearray()
    except TimeoutError:
        raise ClientDisconnect from None
    yield bytes(held)
