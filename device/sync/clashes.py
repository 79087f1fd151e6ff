"""Merging the settings of two copies of a site, and finding where they clash."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..site.log import SITE, Event
from ..site.settings import MAP_SETTINGS
from ..site.site import settings_after
from .messages import Conflict, Side

AREA = {"plot", "area_wkt"}
"""One replaces the other, so they change and clash as one."""


@dataclass(frozen=True)
class Copy:
    basis: list[Event]
    has_scans: bool

    @property
    def values(self) -> dict[str, Any]:
        return _values(self.basis)

    def only(self, other: "Copy") -> list[Event]:
        known = {event.id for event in other.basis}
        return [event for event in self.basis if event.id not in known]


@dataclass(frozen=True)
class Merge:
    events: list[Event]
    """To be logged by the receiver."""
    settled: dict[str, Any]
    """Settings to be logged after them, so that every copy comes to the same values."""
    conflict: Conflict | None = None
    blocked: bool = False
    """Scans cannot move either."""


def merge(source: Copy, target: Copy, prefer: Side | None) -> Merge:
    new, theirs, ours = source.only(target), source.values, target.values
    joining = len(new) == len(source.basis)
    differing = _grouped(name for name in ours if ours[name] != theirs[name])
    both = _touched(new) & _touched(target.only(source))
    clashing = differing if joining else differing & both
    wanted = _values([*target.basis, *new])
    if joining:  # what one side never set is no clash
        unset = [(names, copy) for names, copy in _unset(source, target) if names <= clashing]
        for names, copy in unset:
            wanted |= {name: (ours if copy is source else theirs)[name] for name in names}
            clashing -= names
    clashing |= _contradicted(wanted, source) | _contradicted(wanted, target)
    if prefer:
        wanted |= {name: (theirs if prefer == "from" else ours)[name] for name in clashing}
    elif clashing & set(MAP_SETTINGS) or (clashing and joining):
        return _blocked(source, target, clashing)
    elif clashing:
        new = [event for event in new if not _touched([event]) & clashing]
        wanted = _values([*target.basis, *new])
    if fixed := _contradicted(wanted, source) | _contradicted(wanted, target):
        return _blocked(source, target, fixed, "map")
    merged = _values([*target.basis, *new])
    settled = _grouped(name for name in wanted if wanted[name] != merged[name])
    conflict = _conflict("settings", source, target, clashing) if clashing and not prefer else None
    return Merge(new, {name: wanted[name] for name in sorted(settled)}, conflict)


def _unset(source: Copy, target: Copy) -> Iterable[tuple[set[str], Copy]]:
    for copy in (source, target):
        if not any(copy.values[name] for name in AREA):
            yield AREA, copy
        if not copy.values["crs"] and not copy.has_scans:
            yield {"crs"}, copy


def _contradicted(wanted: dict[str, Any], copy: Copy) -> set[str]:
    """The map's own settings cannot change under scans that were traced with them."""
    return {name for name in MAP_SETTINGS if copy.has_scans and wanted[name] != copy.values[name]}


def _blocked(source: Copy, target: Copy, names: set[str], kind: str = "settings") -> Merge:
    if names & set(MAP_SETTINGS) and source.has_scans and target.has_scans:
        kind = "map"
    return Merge([], {}, _conflict(kind, source, target, names), blocked=True)


def _conflict(kind: str, source: Copy, target: Copy, names: set[str]) -> Conflict:
    theirs, ours = source.values, target.values
    pairs = "; ".join(
        f"{name} is {theirs[name]!s:.60} at the sender and {ours[name]!s:.60} at the receiver"
        for name in sorted(names)
        if theirs[name] != ours[name]
    )
    if kind == "settings":
        return Conflict(kind="settings", message=f"The settings clash: {pairs}.")
    return Conflict(kind="map", message=f"The maps cannot merge, as scans depend on this: {pairs}.")


def _values(events: list[Event]) -> dict[str, Any]:
    return settings_after(sorted(events, key=lambda event: event.order)).to_json()


def _touched(events: list[Event]) -> set[str]:
    return _grouped(name for e in events if e.kind != SITE for name in e.body["settings"])


def _grouped(names: Iterable[str]) -> set[str]:
    found = set(names)
    return found | AREA if found & AREA else found
