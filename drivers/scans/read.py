"""Read a planned scan as beams in site coordinates."""

from collections.abc import Iterator
from dataclasses import replace

from ...core.align.rigid import move
from ...core.beams import Beams
from ...core.errors import InputError
from ..tables.text import Warn, ignore
from .coordinates.conversion import Conversion
from .formats.registry import module_of
from .recipe import check, mapping, numbers
from .source import ScanSource


def read_beams(source: ScanSource, warn: Warn = ignore) -> Iterator[Beams]:
    """Chunks in the file's order. A beam that has no pose has a NaN origin."""
    recipe, name = source.recipe, source.name
    check(recipe, name)
    chunks = _from_file(source, warn)
    if "convert" in recipe:
        chunks = map(Conversion.from_json(recipe["convert"], name).beams, chunks)
    if "pose" in recipe:
        pose = numbers(recipe["pose"], (4, 4), name)
        chunks = (move(beams, pose) for beams in chunks)
    if "origin" in recipe:
        origin = numbers(recipe["origin"], (3,), name)
        chunks = (replace(beams, origins=origin) for beams in chunks)
    elif "trajectory" in recipe:
        from .poses.moving import follow

        chunks = follow(chunks, source, warn)
    elif recipe.get("points_only"):
        chunks = (replace(beams.returns(), origins=None) for beams in chunks)
    if "alignment" in recipe:
        found = numbers(mapping(recipe["alignment"], name).get("pose"), (4, 4), name)
        chunks = (move(beams, found) for beams in chunks)
    return chunks


def _from_file(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    try:
        chunks = module_of(source.recipe["format"]).read(source, warn)
        yield from (beams for beams in chunks if len(beams))
    except MemoryError as error:
        remedy = "Copy or export it again, or split it"
        raise InputError(
            source.name, "reading it takes more memory than there is", remedy
        ) from error
