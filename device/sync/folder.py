"""A data folder as one end of a sync. A server does the same to its own, for its clients."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pydantic import ValidationError

from ...core.errors import InputError
from ..data import NotFoundError, site_folder, site_names
from ..site.log import SETTINGS, SITE, standing
from ..site.originals import KEPT_NAME, files_of
from ..site.site import Site
from . import receive
from .checks import checked_result, unsound
from .copies import record_copy
from .messages import Agreement, Holdings, Listed, Offer, SentEvent, SentResult, Taken
from .parts import FREED_ENDING, Part

CHUNK_BYTES = 1 << 18
_IN_ORDER = "select id from results order by position"


class Folder:
    def __init__(self, data: Path, reserve_bytes: int = 0) -> None:
        self.data, self.label, self._reserve = data, str(data.resolve()), reserve_bytes

    def sites(self) -> list[Listed]:
        return [self._listed(name) for name in site_names(self.data)]

    def _listed(self, name: str) -> Listed:
        try:
            with self._open(name) as site:
                return Listed(name=name, ids=[e.body["id"] for e in site.log.events(SITE)])
        except InputError:
            return Listed(name=name, ids=[])

    def holdings(self, name: str, check: bool = False) -> Holdings:
        """With `check`, each original is hashed, and those let go to free space are wanted too."""
        with self._open(name) as site:
            with site.store.transaction(write=False):
                events, scans, digest = site.log.events(), site.scan_count(), site.digest()
            kept = site.originals
            paths = [
                p for p in kept.folder.glob("*") if KEPT_NAME.fullmatch(p.name) and p.is_file()
            ]
            paths = [p for p in paths if not p.name.endswith(FREED_ENDING)]
            files = {p.name: p.stat().st_size for p in paths if not check or kept.is_sound(p.name)}
            lacking = {e.id: set(files_of(e.body)) - files.keys() for e in standing(events)}
            absent = sorted(set().union(*lacking.values()))
            return Holdings(
                basis=[SentEvent.of(event) for event in events if event.kind in (SITE, SETTINGS)],
                events=[event.id for event in events],
                backed=[e.id for e in events if not lacking.get(e.id)],
                results=[row[0] for row in site.results.store.rows(_IN_ORDER)],
                files=files,
                wanted=[
                    n for n in absent if check or not (kept.folder / f"{n}{FREED_ENDING}").exists()
                ],
                scans=scans,
                digest=digest,
            )

    def events(self, name: str, ids: list[str]) -> list[SentEvent]:
        with self._open(name) as site:
            return [SentEvent.of(event) for event in map(site.log.get, ids) if event]

    def results(self, name: str, ids: list[str]) -> list[SentResult]:
        with self._open(name) as site:
            return [SentResult.of(result) for result in map(site.results.get, ids) if result]

    def original(self, name: str, file: str) -> Path:
        if not KEPT_NAME.fullmatch(file):
            raise NotFoundError(ascii(file[:80]), "this is not the name of an original", "Check it")
        return site_folder(self.data, name) / "scans" / file

    def read(self, name: str, file: str, offset: int) -> Iterator[bytes]:
        with self.original(name, file).open("rb") as original:
            original.seek(offset)
            while chunk := original.read(CHUNK_BYTES):
                yield chunk

    def part(self, name: str, file: str, offset: int, size: int) -> Part:
        return Part(self.original(name, file), offset, size, self._reserve)

    def write(self, name: str, file: str, offset: int, size: int, chunks: Iterable[bytes]) -> None:
        with closing(self.part(name, file, offset, size)) as part:
            for chunk in chunks:
                part.write(chunk)
            part.finish()

    def agree(self, offer: Offer) -> Agreement:
        return receive.agree(self.data, self.sites(), offer)

    def take(self, name: str, events: list[SentEvent]) -> Taken:
        with self._open(name) as site:
            return receive.take(site, events)

    def take_results(self, name: str, results: list[SentResult]) -> None:
        with self._open(name) as site, site.results.store.transaction():
            for result in results:
                site.results.add(checked_result(result))

    def remember(self, name: str, place: str, events: set[str]) -> None:
        record_copy(site_folder(self.data, name), place, events)

    @contextmanager
    def _open(self, name: str) -> Iterator[Site]:
        """A stick may hold anything, so a log that makes no sense is bad input."""
        with Site.open(site_folder(self.data, name)) as site:
            try:
                yield site
            except (ValidationError, KeyError, TypeError) as error:
                why = error if isinstance(error, ValidationError) else repr(error)[:80]
                raise unsound(f"the log of {name}", why) from error
