"""Bytes to text, whatever the encoding, line ending or compression."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ...core.errors import InputError

Warn = Callable[[str], None]
to_log: Warn = logging.getLogger("leafsight").warning

MAX_LINE_CHARS = 65_536
MAX_TEXT_BYTES = 64_000_000
HEAD_BYTES = 262_144
BLOCK_CHARS = 8_000_000
CODE_PAGE = "cp1252"
PADDING = " \t\xa0\ufeff\u200b\u3000\x1a"
PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
MARKS = {  # UTF-32's mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def ignore(message: str) -> None:
    """A `Warn` that says nothing."""


def require_file(path: Path) -> None:
    if not path.is_file():
        cause = "this is not a regular file" if path.exists() else "there is no such file"
        raise InputError(path, cause, "Check the path")


def is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith(tuple(PACKERS))


@contextmanager
def open_bytes(path: Path, name: str) -> Iterator[IO[bytes]]:
    """The file's bytes, unpacked if it is gzip, bzip2 or xz."""
    with path.open("rb") as raw:
        start = raw.peek(8)
        unpack = next((way for mark, way in PACKERS.items() if start.startswith(mark)), None)
        if unpack is None:
            yield raw
            return
        try:
            with unpack(raw) as unpacked:
                yield unpacked
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            cause = f"the compressed file is cut short or damaged ({error})"
            raise InputError(name, cause, "Copy it again") from error


def encoding_of(data: bytes, name: str) -> str:
    """The encoding that the bytes mark or betray. They may stop in mid-character."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.startswith(WORKBOOKS):
        cause = "this is a spreadsheet workbook or a ZIP archive, not text"
        raise InputError(name, cause, "Unpack it, or save the sheet as CSV")
    start = data[:4096]
    if b"\0" in start.rstrip(b"\0"):
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
            return "utf-16-le" if odd > even else "utf-16-be"
        raise InputError(name, "this is binary data, not text", "Save or export it as plain text")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    faults = text.count("\ufffd")
    # Text in a code page is hardly ever valid UTF-8, so a stray byte does not make it one.
    return "utf-8" if 3 * faults <= len(text) - len(text.encode("ascii", "ignore")) else CODE_PAGE


def decode(data: bytes, name: str) -> tuple[str, str]:
    """The text, with Unix line endings, and the encoding that it was in."""
    encoding = encoding_of(data, name)
    text = io.TextIOWrapper(io.BytesIO(data), encoding, "replace").read()
    return text.lstrip("\ufeff").rstrip("\x1a\0"), encoding


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    require_file(path)
    if path.stat().st_size <= max_bytes:
        with open_bytes(path, str(path)) as file:
            data = file.read(max_bytes + 1)
        if len(data) <= max_bytes:
            return data
    cause = f"the file is over the limit of {max_bytes / 1e6:g} MB"
    raise InputError(path, cause, "Check that it is the right file, or split it")


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES, warn: Warn = to_log) -> str:
    """A whole small text file, such as the settings."""
    text, encoding = decode(read_bytes(path, max_bytes), str(path))
    if doubt := doubt_about(text, encoding, str(path)):
        warn(doubt)
    return text


def doubt_about(text: str, encoding: str, name: str) -> str | None:
    """Why some letters of the text may be wrong."""
    if encoding == CODE_PAGE and not text.isascii():
        cause = "not Unicode, so read as Western European (Windows-1252)"
        return f"{name}: {cause}. If letters come out wrong, save it as UTF-8."
    if "\ufffd" in text:
        return f"{name}: some letters could not be read. Type them again and save it as UTF-8."
    return None


def head_lines(path: Path, name: str) -> list[str]:
    """The first whole lines of a text file of any size."""
    with open_bytes(path, name) as file:
        data = file.read(HEAD_BYTES)
    lines = decode(data, name)[0].split("\n")
    check_line_lengths(lines, 1, name)
    return lines[:-1] if len(data) == HEAD_BYTES else lines


def check_line_lengths(lines: list[str], first_line: int, name: str) -> None:
    if max(map(len, lines), default=0) > MAX_LINE_CHARS:
        line = first_line + next(i for i, text in enumerate(lines) if len(text) > MAX_LINE_CHARS)
        cause = f"line {line} is over the limit of {MAX_LINE_CHARS:,} characters"
        raise InputError(name, cause, "Check that it is a text file with one record a line")


def line_blocks(path: Path, name: str, start: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Blocks of whole lines from line `start` on, each with the number of its first line.

    The first block is small, for those who only want a look.
    """
    with open_bytes(path, name) as file:
        encoding = encoding_of(file.read(HEAD_BYTES), name)
        file.seek(0)
        text, first_line, chars = io.TextIOWrapper(file, encoding, "replace"), 1, HEAD_BYTES
        while block := text.read(chars):
            block = (block + text.readline(MAX_LINE_CHARS + 1)).removesuffix("\n")
            count, skipped = block.count("\n") + 1, max(0, start - first_line)
            if skipped < count:
                lines = block.split("\n")
                check_line_lengths(lines, first_line, name)
                yield first_line + skipped, lines[skipped:]
            first_line, chars = first_line + count, BLOCK_CHARS
