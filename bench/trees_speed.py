"""What `trees` costs on the forest plot."""

import tempfile
from pathlib import Path

from .harness import SEEDS, Row, leafsight
from .trees import forest_site


def rows():
    with tempfile.TemporaryDirectory() as folder:
        site = forest_site(Path(folder), SEEDS[0])
        first, second = leafsight("trees", site), leafsight("trees", site)
    data = f"forest, seed {SEEDS[0]} (simulated)"
    yield Row("`trees` straight after `ingest`", data, "15 s", f"{first.seconds:.1f} s")
    yield Row("Its peak memory", data, "1 GB", f"{first.peak_mb:.0f} MB")
    yield Row("Asked again", data, "", f"{second.seconds:.1f} s")
