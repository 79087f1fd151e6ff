"""Rebuilding every site of a data folder."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..data import site_names
from ..site.log import JOURNAL
from ..site.site import Site
from .cluster import Cluster
from .ledger import Ledger, fingerprint

WORK = ".batch-rebuild"


def rebuild_sites(data: Path, cluster: Cluster, warn: Callable[[str], None]) -> dict[str, Any]:
    """A run that was cut short goes on. One that came to its end starts afresh next time."""
    if not (names := site_names(data) if data.is_dir() else []):
        raise InputError(data, "it holds no sites", "Give the folder that the sites are in")
    start, ledger, failed = time.perf_counter(), Ledger(data / WORK), {}
    done = {name: it for name in names if (it := ledger.get(name, _stamp(data / name)))}
    resumed = len(done)
    waiting = {name: (data.resolve() / name,) for name in names if name not in done}
    for name, outcome in cluster.run("Rebuilding sites", rebuild_site, waiting):
        if outcome.problem:
            failed[name] = outcome.problem
            warn(f"{name} was not rebuilt: {outcome.problem}.")
        else:
            ledger.put(name, _stamp(data / name), outcome.value)
            done[name] = outcome.value
    shutil.rmtree(data / WORK, ignore_errors=True)
    if not done:
        raise InputError(data, "none of its sites could be rebuilt", "See the warnings")
    return {
        "sites": [{"name": name, **done[name]} for name in sorted(done)],
        "done": len(done),
        "resumed": resumed,
        "failed": [{"name": name, "problem": why} for name, why in sorted(failed.items())],
        "seconds": round(time.perf_counter() - start, 2),
        "worker_peak_mb": round(cluster.peak_mb),
    }


def rebuild_site(folder: Path) -> dict[str, Any]:
    from ..repair import rebuild

    kept = rebuild(folder)
    with Site.open(folder) as site:
        return {"scans": site.scan_count(), "digest": site.digest(), "kept": [*map(str, kept)]}


def _stamp(folder: Path) -> str:
    journal = folder / JOURNAL
    return fingerprint(journal.stat().st_size if journal.exists() else None)
