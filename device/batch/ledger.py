"""What a batch has finished, so that it can go on after any stop."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ...drivers.exports.atomic import replacing

VERSION = 1


def fingerprint(*parts: object) -> str:
    """Of plain values, whose `repr` is the same in every run."""
    return hashlib.sha256(repr((VERSION, parts)).encode()).hexdigest()[:24]


class Ledger:
    """One small file a name, which holds for as long as its inputs have the same fingerprint."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def get(self, name: str, inputs: str) -> Any:
        try:
            entry = json.loads(self._path(name).read_bytes())
            return entry["value"] if entry["inputs"] == inputs else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, name: str, inputs: str, value: Any) -> None:
        with replacing(self._path(name)) as draft:
            draft.write_text(json.dumps({"name": name, "inputs": inputs, "value": value}))

    def _path(self, name: str) -> Path:
        return self._folder / f"{fingerprint(name)}.json"
