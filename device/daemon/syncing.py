"""Syncing by itself: with the office when it can be reached, and with any marked stick."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import InputError
from ..data import NotFoundError
from ..sync.copies import read_copies
from ..sync.places import Address, reached
from ..sync.sync import Choices, sync
from .intake.media import SYNC_FOLDER, mounted
from .work.progress import report
from .work.worker import Worker

if TYPE_CHECKING:
    from .box import Box


class Syncer:
    def __init__(self, box: "Box") -> None:
        self._box, self._settings, self.worker = box, box.settings.sync, Worker(10)
        self._due_s: dict[str, float] = {}
        self._last: dict[str, dict[str, Any]] = {}
        self._conflicts: dict[str, list[dict[str, str]]] = {}
        self._settling: dict[str, Choices] = {}
        self._places: list[Address] = []
        self._running = False

    def step(self) -> None:
        if (places := self._present()) != self._places:
            self._places, labels = places, {place.label for place in places}
            self._due_s = {label: due for label, due in self._due_s.items() if label in labels}
            self._conflicts = {k: found for k, found in self._conflicts.items() if k in labels}
            self._box.changed()
        for place in places:
            if self._due_s.get(place.label, 0) <= time.monotonic():
                self._due_s[place.label] = time.monotonic() + self._settings.every_s
                self._exchange(place)

    def now(self) -> None:
        if not self._present():
            remedy = f"Set sync.office, or put in a stick with a folder named {SYNC_FOLDER}"
            raise InputError("sync", "there is nothing to sync with", remedy)
        self._due_s.clear()

    def settle(self, place: str, site: str, join: bool, prefer_here: bool | None) -> None:
        if all(found["site"] != site for found in self._conflicts.get(place, [])):
            raise NotFoundError(ascii(site[:80]), "it has no conflict there", "Reload the page")
        prefer = None if prefer_here is None else "from" if prefer_here else "to"
        kinds = {found["kind"] for found in self._conflicts[place] if found["site"] == site}
        # Settings can only clash between different sites once the crew has asked to join them.
        self._settling[place] = Choices([site], join=join or "name" not in kinds, prefer=prefer)
        self._due_s.pop(place, None)

    def places_of(self, folder: Path) -> list[Address]:
        """Where a site's copies may be checked."""
        known = [Address(text) for text in read_copies(folder) if not Address(text).is_url]
        return list({place.label: place for place in [*known, *self._present()]}.values())

    def to_json(self) -> dict[str, Any]:
        return {
            "office": self._settings.office and Address(self._settings.office).label,
            "sticks": [
                Path(p.text).parent.name for p in self._places if p.text != self._settings.office
            ],
            "running": self._running,
            "last": list(self._last.values()),
            "conflicts": [found for each in list(self._conflicts.values()) for found in each],
        }

    def _present(self) -> list[Address]:
        chosen, volumes = self._settings, mounted(self._box.settings.inbox.media)
        marked = [path for volume in volumes if (path := volume / SYNC_FOLDER).is_dir()]
        sticks = [Address(str(path)) for path in marked if not path.is_symlink()]
        office = [Address(chosen.office, chosen.code, chosen.certificate)] if chosen.office else []
        return [*sticks, *office]

    def _exchange(self, place: Address) -> None:
        box, label = self._box, place.label
        self._set_running(True)
        try:
            details = (
                self._settings.fetch,
                box.settings.reserve_bytes,
                self._settling.pop(label, None),
            )
            sent, fetched, conflicts = self.worker.call(exchange, box.data, place, *details)
            self._note_conflicts(label, conflicts)
            if sent or fetched:
                box.events.add(f"Synced with {label}: {sent} scans sent, {fetched} fetched")
            ok, message = not conflicts, "Not all could be merged." if conflicts else "Up to date."
        except InputError as error:
            ok, message = False, str(error)
            if not box.stopping.is_set() and self._last.get(label, {}).get("message") != message:
                box.events.add(f"No sync: {message}")
        self._last[label] = {"place": label, "ok": ok, "message": message}
        self._set_running(False)

    def _note_conflicts(self, label: str, conflicts: list[dict[str, str]]) -> None:
        found = [{"place": label, **conflict} for conflict in conflicts]
        for conflict in found:
            if conflict not in self._conflicts.get(label, []):
                message = f"Sync with {label}: {conflict['message']}"
                self._box.events.add(message, conflict["site"], "warning")
        self._conflicts[label] = found

    def _set_running(self, running: bool) -> None:
        self._running = running
        self._box.changed()


def exchange(
    data: Path, place: Address, fetch: str, reserve_bytes: int, settling: Choices | None
) -> tuple[int, int, list[dict[str, str]]]:
    """In a worker: the scans sent and fetched, and the conflicts."""
    with reached(Address(str(data)), reserve_bytes=reserve_bytes) as own, reached(place) as other:
        settled = [sync(own, other, settling, report)] if settling else []
        sent = sync(own, other, Choices(), report)
        choices = Choices(only_shared=fetch != "all")
        if fetch == "none":  # but for the site whose clash was just settled over there
            names = [name["to"] for each in settled for name in each["sites"]]
            choices = replace(choices, sites=names)
        fetched = sync(other, own, choices, report)
    conflicts = {c["site"]: c for each in (fetched, sent, *settled) for c in each["conflicts"]}
    copied = sum(each["scans_copied"] for each in (*settled, sent))
    return copied, fetched["scans_copied"], list(conflicts.values())
