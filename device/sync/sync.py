"""Sending one place all that it lacks of another. Each step is whole, so any may be cut."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from ...core.errors import InputError
from ..site.log import REMOVAL, SCAN, SETTINGS, SITE
from .checks import MAX_JSON_BYTES, unsound
from .messages import (
    Agreement,
    Holdings,
    Listed,
    Offer,
    SentEvent,
    Side,
    UnreachableError,
    printable,
)
from .parts import WrongHashError
from .places import Place
from .receive import match

T = TypeVar("T")
Progress = Callable[[str, float], None]
EVENTS_AT_ONCE, RESULT_BYTES_AT_ONCE, RESULTS_AT_ONCE = 200, 3_000_000, 8


@dataclass(frozen=True)
class Choices:
    sites: Collection[str] | None = None
    """By their names at the sender; None for all."""
    only_shared: bool = False
    join: bool = False
    prefer: Side | None = None
    restore: bool = False


@dataclass
class Report:
    scans_copied: int = 0
    scans_removed: int = 0
    events_copied: int = 0
    results_copied: int = 0
    files_copied: int = 0
    bytes_copied: int = 0
    sites: list[dict[str, Any]] = field(default_factory=list)
    conflicts: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def conflict(self, site: str, kind: str, message: object) -> None:
        self.conflicts.append(
            {"site": printable(site), "kind": kind, "message": printable(message)}
        )


def sync(source: Place, target: Place, choices: Choices, progress: Progress) -> dict[str, Any]:
    """What cannot be merged is reported, and holds up nothing else."""
    if source.label == target.label:
        raise InputError(source.label, "it is both the sender and the receiver", "Give two places")
    report, sent, held = Report(), source.sites(), target.sites()
    if unknown := set(choices.sites or ()) - {site.name for site in sent}:
        raise InputError(source.label, f"it has no site {min(unknown)}", "Check the name")
    for site in sent:
        there = match(held, site.name, site.ids)
        if (choices.sites is None or site.name in choices.sites) and (
            there or not choices.only_shared
        ):
            try:
                _Transfer(source, target, site, report, progress).run(there, choices)
            except UnreachableError:
                raise
            except InputError as error:
                report.conflict(site.name, "refused", error)
    return asdict(report)


class _Transfer:
    """Of one site."""

    def __init__(
        self, source: Place, target: Place, site: Listed, report: Report, progress: Progress
    ) -> None:
        self._source, self._target, self._report, self._progress = source, target, report, progress
        self._here = self._there = site.name
        self._offered = source.holdings(site.name)

    def run(self, there: str | None, choices: Choices) -> None:
        agreed = self._agree(there, choices)
        if agreed.conflict:
            self._report.conflict(self._here, agreed.conflict.kind, agreed.conflict.message)
        if agreed.site is None:
            return
        self._there, before = agreed.site, self._report.scans_copied
        self._report.events_copied += agreed.events
        held = self._target.holdings(self._there, choices.restore)
        for file in filter(self._offered.files.__contains__, held.wanted):
            self._copy(file, 0, "a kept scan")
        self._send_events(_lacking(self._offered.events, held.events))
        self._send_results(_lacking(self._offered.results, held.results))
        self._conclude(self._target.holdings(self._there), self._report.scans_copied - before)

    def _agree(self, there: str | None, choices: Choices) -> Agreement:
        basis, scans = self._offered.basis, self._offered.scans
        if there and self._target.holdings(there).basis == basis:
            return Agreement(site=there)
        if not basis:
            raise unsound(self._here, "its log has no beginning")
        offer = Offer(
            name=self._here, basis=basis, scans=scans, join=choices.join, prefer=choices.prefer
        )
        return self._target.agree(offer)

    def _send_events(self, ids: list[str]) -> None:
        by_scan: dict[str, list[SentEvent]] = {}
        for batch in _batches(ids, EVENTS_AT_ONCE):
            others = []
            for event in self._source.events(self._here, batch):
                if event.kind in (SCAN, REMOVAL):
                    by_scan.setdefault(str(event.body.get("scan")), []).append(event)
                elif event.kind not in (SITE, SETTINGS):
                    others.append(event)
            self._try(others)
        # Removals go first: each one has the scans around it traced again.
        for events in sorted(by_scan.values(), key=lambda group: group[-1].kind != REMOVAL):
            self._try(events)

    def _try(self, events: list[SentEvent]) -> None:
        try:
            if events:
                self._send(events)
        except UnreachableError:
            raise
        except InputError as error:
            self._report.conflict(self._here, "refused", error)

    def _send(self, events: list[SentEvent]) -> None:
        name = printable(events[0].body.get("name", "a scan"))
        taken = self._target.take(self._there, events)
        if taken.missing:
            for file, offset in taken.missing.items():
                self._copy(file, offset, name)
            self._progress(f"Mapping {name}", 0)
            if (taken := self._target.take(self._there, events)).missing:
                raise InputError(name, "the site changed while it was sent", "Sync again")
        self._report.events_copied += len(events)
        self._report.scans_copied += taken.added
        self._report.scans_removed += taken.removed
        self._report.notes += [printable(taken.note)] if taken.note else []

    def _copy(self, file: str, offset: int, name: str) -> None:
        if (size := self._offered.files.get(file)) is None:
            cause = f"neither side has the original {file[:12]}, which this needs"
            raise InputError(name, cause, "Sync from where it is kept, with --restore")
        offset = offset if offset <= size else 0
        try:
            self._target.write(self._there, file, offset, size, self._chunks(file, offset, name))
        except WrongHashError:
            if not offset:
                raise
            return self._copy(file, 0, name)  # a power cut may have spoilt the first part
        self._report.files_copied += 1
        return None

    def _chunks(self, file: str, offset: int, name: str) -> Iterator[bytes]:
        for chunk in self._source.read(self._here, file, offset):
            offset += len(chunk)
            self._report.bytes_copied += len(chunk)
            self._progress(f"Copying {name}", offset / max(offset, self._offered.files[file], 1))
            yield chunk

    def _send_results(self, ids: list[str]) -> None:
        for batch in _batches(ids, RESULTS_AT_ONCE):
            results = self._source.results(self._here, batch)
            sizes = [len(result.model_dump_json()) for result in results]
            kept = [r for r, size in zip(results, sizes, strict=True) if size <= MAX_JSON_BYTES]
            for part in _batches(kept, 1 if sum(sizes) > RESULT_BYTES_AT_ONCE else len(batch)):
                self._target.take_results(self._there, part)
            self._report.results_copied += len(kept)

    def _conclude(self, held: Holdings, copied: int) -> None:
        offered = self._offered
        self._source.remember(
            self._here, self._target.label, set(held.backed) & set(offered.events)
        )
        self._target.remember(
            self._there, self._source.label, set(offered.backed) & set(held.events)
        )
        if set(held.events) == set(offered.events) and held.digest != offered.digest:
            self._report.notes.append(
                f"{printable(self._here)} has the same scans on both sides, but not the same map."
                " Use one version of Leafsight on both, and rebuild."
            )
        names = {"name": printable(self._here), "to": printable(self._there)}
        facts = {"scans_copied": copied, "scans": held.scans, "digest": held.digest}
        self._report.sites.append(names | facts)


def _lacking(offered: list[str], held: list[str]) -> list[str]:
    known = set(held)
    return [name for name in offered if name not in known]


def _batches(items: list[T], size: int) -> list[list[T]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
