"""Notes that the crew pins to the map."""

from typing import Any

from .data import NotFoundError
from .site.log import Event
from .site.site import Site

NOTE, NOTE_REMOVAL = "note", "note_removal"
MAX_NOTE_CHARACTERS = 2000


def notes(site: Site) -> list[dict[str, Any]]:
    events = site.log.events(NOTE, NOTE_REMOVAL)
    removed = {event.body["note"] for event in events if event.kind == NOTE_REMOVAL}
    return [_to_json(e) for e in events if e.kind == NOTE and e.id not in removed]


def add_note(site: Site, text: str, x: float, y: float) -> dict[str, Any]:
    return _to_json(site.log.append(NOTE, {"text": text, "x": x, "y": y}))


def remove_note(site: Site, note_id: str) -> None:
    if all(note["id"] != note_id for note in notes(site)):
        raise NotFoundError(site.name, "it has no such note", "Reload the page")
    site.log.append(NOTE_REMOVAL, {"note": note_id})


def _to_json(event: Event) -> dict[str, Any]:
    return {**event.body, "id": event.id, "unix_time_s": event.unix_time_s}
