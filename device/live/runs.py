"""A run's folder, SITE/runs/NUMBER. The recorder and the mapper meet only here.

run.json        its settings, written once
recording       there until the run ends; taking it away needs no room on the disk
recorded.json   the recorder's counts
mapped.json     the mapper's progress
along.json      figures at stations along the track
000001.pcap     a segment that waits; .part while it is written
unplaced/       segments that could not be placed
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...drivers.disk import flush
from ...drivers.exports.atomic import replacing

VERSION = 1
SETTINGS, RECORDED, MAPPED = "run.json", "recorded.json", "mapped.json"
ALONG, RECORDING = "along.json", "recording"


@dataclass(frozen=True)
class Run:
    folder: Path

    @classmethod
    def create(cls, site: Path, settings: dict[str, Any], metadata: Any) -> "Run":
        taken = [int(path.name) for path in (site / "runs").glob("*") if path.name.isdecimal()]
        run = cls(site / "runs" / f"{max(taken, default=0) + 1:04}")
        run.folder.mkdir(parents=True)
        if metadata is not None:
            (run.folder / "metadata.json").write_text(json.dumps(metadata))
            flush(run.folder / "metadata.json")
        (run.folder / RECORDING).touch()
        run.write(SETTINGS, settings)
        flush(run.folder.parent)
        flush(site)
        return run

    @property
    def site(self) -> Path:
        return self.folder.parent.parent

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def metadata(self) -> Path | None:
        path = self.folder / "metadata.json"
        return path if path.is_file() else None

    @property
    def ended(self) -> bool:
        return not (self.folder / RECORDING).exists()

    @property
    def finished(self) -> bool:
        return bool(self.read(MAPPED).get("finished"))

    @property
    def measured(self) -> bool:
        return len(self.read(ALONG).get("stations", ())) >= len(
            self.read(MAPPED).get("stations", ())
        )

    def segment(self, number: int) -> Path:
        return self.folder / f"{number:06}.pcap"

    def segments(self) -> list[int]:
        return sorted(
            int(path.stem) for path in self.folder.glob("*.pcap") if path.stem.isdecimal()
        )

    def read(self, name: str) -> dict[str, Any]:
        """Empty if the file is not there yet, or not readable."""
        try:
            stored = json.loads((self.folder / name).read_bytes())
        except (OSError, ValueError):
            return {}
        return stored if isinstance(stored, dict) and stored.get("version") == VERSION else {}

    def write(self, name: str, facts: dict[str, Any]) -> None:
        with replacing(self.folder / name) as draft:
            draft.write_text(json.dumps({**facts, "version": VERSION}))

    def end(self) -> None:
        """Close a run whose recorder has gone. What reached the disk counts."""
        for part in self.folder.glob("*.pcap.part"):
            part.rename(part.with_suffix(""))
        (self.folder / RECORDING).unlink(missing_ok=True)


def runs_of(site: Path) -> list[Run]:
    """Oldest first."""
    folders = (path.parent for path in site.glob(f"runs/*/{SETTINGS}"))
    return sorted((Run(f) for f in folders if f.name.isdecimal()), key=lambda run: run.number)
