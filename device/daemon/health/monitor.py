"""Raising and withdrawing the box's warnings."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...site.database import StorageError
from .sensors import clock_is_set, clock_warning, disk_warning, heat_warning, keep_spare

if TYPE_CHECKING:
    from ..box import Box

REMEMBER_TIME_EVERY_S = 600


class Monitor:
    def __init__(self, box: "Box") -> None:
        self._box, self._hot = box, False
        self._latest_s: float | None = box.memory.get("latest time")

    def start(self, damaged: Path | None) -> None:
        memory, found = self._box.memory, {}
        count = (memory.get("unclean shutdowns") or 0) + bool(memory.get("running"))
        if memory.get("running"):
            found["shutdown"] = (
                f"The box lost power or was killed ({count} so far). Nothing that it had accepted"
                " is lost, and unfinished work goes on."
            )
        if damaged:
            found["queue_file"] = f"The queue was damaged and is kept as {damaged.name}."
        with suppress(StorageError):
            memory.set("unclean shutdowns", count)
            memory.set("running", True)
        self._box.events.add("Started")
        self._box.warnings.set("start", found)
        with suppress(StorageError):
            self.check()

    def stop(self) -> None:
        self._box.events.add("Stopped")
        self._box.memory.set("running", False)

    def true_time_s(self) -> float | None:
        now_s, trusted = self._now()
        return None if clock_warning(now_s, trusted, self._latest_s) else round(now_s, 1)

    def check(self) -> None:
        box, (now_s, trusted) = self._box, self._now()
        keep_spare(box.folder)
        found = {
            "disk": disk_warning(box.data, box.settings.health),
            "temperature": heat_warning(box.settings.health, self._hot),
            "clock": clock_warning(now_s, trusted, self._latest_s),
            **{f"site {site.name}": site.problem for site in box.sites.all()},
        }
        self._hot = bool(found["temperature"])
        box.warnings.set("health", {key: text for key, text in found.items() if text})
        box.warnings.set("live", {f"live {key}": text for key, text in box.live.warnings().items()})
        # GNSS also overrules a time that was once too late.
        if now_s > (self._latest_s or 0) + REMEMBER_TIME_EVERY_S or (
            found["clock"] and box.live.clock.now()[1]
        ):
            self._latest_s = now_s
            box.memory.set("latest time", now_s)

    def _now(self) -> tuple[float, bool]:
        now_s, from_gnss = self._box.live.clock.now()
        return now_s, from_gnss or clock_is_set()
