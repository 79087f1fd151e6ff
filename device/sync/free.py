"""Letting go of originals that are safe elsewhere. The map and the log stay."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...drivers.disk import flush
from ..site.log import SITE, standing
from ..site.originals import files_of
from ..site.site import Site
from .copies import read_copies, record_copy, safe_events, unsafe_scans
from .parts import FREED_ENDING
from .places import Address, reached
from .receive import match


def copies(site: Site) -> dict[str, Any]:
    safe = safe_events(site)
    return {
        "scans": site.scan_count(),
        "unsafe_scans": len(unsafe_scans(site)),
        "unsafe_events": len(site.log.ids() - safe),
        "places": sorted(read_copies(site.folder)),
        "freeable_bytes": sum(path.stat().st_size for path in _freeable(site, safe)),
        "freed_bytes": sum(map(_freed_bytes, site.originals.folder.glob(f"*{FREED_ENDING}"))),
    }


def free_space(site: Site, places: list[Address]) -> int:
    """Only what one of these places shows, by hashing it now, that it holds. Returns the bytes."""
    confirmed: set[str] = set()
    problem = InputError(site.name, "no copy of it can be reached", "Put the stick in, or sync")
    for address in places:
        try:
            confirmed |= _confirmed(site, address)
        except InputError as error:
            problem = InputError(
                problem.subject, f"its copy cannot be checked ({error.cause})", error.remedy
            )
    if not confirmed:
        raise problem
    return sum(map(_let_go, _freeable(site, confirmed)))


def _confirmed(site: Site, address: Address) -> set[str]:
    with reached(address) as place:
        ids = [event.body["id"] for event in site.log.events(SITE)]
        if (name := match(place.sites(), site.name, ids)) is None:
            return set()
        if not address.is_url and Path(address.text, name, "scans").samefile(site.originals.folder):
            return set()
        held = set(place.holdings(name, check=True).backed) & site.log.ids()
        with suppress(OSError):  # the disk may be too full even for this
            record_copy(site.folder, place.label, held)
        return held


def _freeable(site: Site, safe: set[str]) -> list[Path]:
    files: dict[bool, set[str]] = {True: set(), False: set()}
    for event in standing(site.log.events()):
        files[event.id in safe].update(files_of(event.body))
    return list(filter(Path.is_file, map(site.originals.path, sorted(files[True] - files[False]))))


def _let_go(path: Path) -> int:
    size, mark = path.stat().st_size, Path(f"{path}{FREED_ENDING}")
    mark.touch()
    flush(path.parent)
    path.unlink()
    with suppress(OSError):
        mark.write_text(str(size))
    return size


def _freed_bytes(mark: Path) -> int:
    text = mark.read_text(errors="replace")
    return int(text) if text.isdecimal() else 0
