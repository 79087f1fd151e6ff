"""Working out a site's answers as soon as it has changed, before anyone asks."""

import threading
from typing import TYPE_CHECKING, Any

from ....core.errors import InputError
from .. import questions
from ..records.jobs import QUEUED
from ..sites import Summary
from .answers import Lane, Question, answer
from .worker import WorkerDiedError

if TYPE_CHECKING:
    from ..box import Box


class Refresher:
    """Coverage comes straight after each job. The rest gives way to scans that wait."""

    def __init__(self, box: "Box") -> None:
        self._box, self._lock = box, threading.Lock()
        self._done: dict[str, tuple[str, set[str]]] = {}

    def coverage(self, name: str) -> None:
        self._refresh(
            self._box.sites.get(name), "coverage", self._box.mapper, questions.coverage, None
        )

    def step(self) -> bool:
        """Refresh one answer, if one is stale."""
        box = self._box
        for what in ("coverage", *box.settings.inbox.refresh):
            for site in box.sites.all():
                if what in self._fresh(site) or self._is_busy(site):
                    continue
                if what == "coverage":
                    self._refresh(site, what, box.quick, questions.coverage, None)
                else:
                    self._refresh(site, what, box.slow, questions.METRICS[what])
                if what == "look":  # taps go to the quick worker, which loads what was just kept
                    box.quick.submit(answer, box.data / site.name, questions.look, ())
                return True
        return False

    def _is_busy(self, site: Summary) -> bool:
        box = self._box
        due = (job for job in box.jobs.unfinished() if job.state == QUEUED and not job.reason)
        if any(map(box.inbox.is_ready, due)):
            return True
        return box.live.busy(box.data / site.name)

    def _fresh(self, site: Summary) -> set[str]:
        """What has been worked out for the site as it is now, before a restart too."""
        if not site.scans:
            return {"coverage", *questions.METRICS}
        with self._lock:
            if self._done.get(site.name, ("",))[0] != site.revision:
                revision, done = self._box.memory.get(f"fresh {site.name}") or ("", [])
                self._done[site.name] = site.revision, set(done * (revision == site.revision))
            return self._done[site.name][1]

    def _refresh(self, site: Summary, what: str, lane: Lane, ask: Question, *args: Any) -> None:
        if what in (fresh := self._fresh(site)):
            return
        box = self._box
        box.sites.set_updating(site.name, what)
        try:
            box.answers.ask(lane, box.data / site.name, site.revision, ask, args).result()
        except WorkerDiedError as error:
            if box.stopping.is_set():
                return
            box.events.add(f"No {what}: {error.cause}", site.name, "warning")
        except InputError:
            pass  # such as coverage of points without poses: whoever asks is told why
        finally:
            box.sites.set_updating(site.name, None)
        fresh.add(what)
        box.memory.set(f"fresh {site.name}", [site.revision, sorted(fresh)])
