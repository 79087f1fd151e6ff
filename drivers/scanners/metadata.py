"""The JSON that tells how to read a scanner's packets."""

import json
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..tables.text import ignore, read_text

MAX_BYTES = 1_000_000


def metadata_beside(path: Path) -> dict[str, Path]:
    """scan.json serves scan.pcap and scan.pcap.gz."""
    stems = path.with_suffix(""), path.with_suffix("").with_suffix("")
    stems = stems if stems[0].suffix.lower().startswith(".pcap") else stems[:1]
    names = (Path(f"{stem}{ending}") for stem in stems for ending in (".json", ".JSON"))
    return next(({"metadata": name} for name in names if name.is_file()), {})


def read_metadata(path: Path | None) -> Any:
    try:
        return path and json.loads(read_text(path, MAX_BYTES, ignore))
    except (ValueError, RecursionError) as error:
        remedy = "Save the scanner's metadata again"
        raise InputError(path, f"it is not valid JSON ({error})", remedy) from error
