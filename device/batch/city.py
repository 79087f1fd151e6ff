"""Trees, biomass, green volume and greenness over a folder of tiles."""

import shutil
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..site.files import locked
from .cluster import Cluster
from .ledger import Ledger, fingerprint
from .orders import Job, Orders
from .places import Places, jobs_for
from .plan import Tile, shares_of, tile_files
from .reading import cut_edges, measure_tile

WORK = ".batch"


@dataclass
class City:
    folder: Path
    out: Path
    orders: Orders
    places: Places
    cluster: Cluster
    warn: Callable[[str], None]
    failed: dict[str, str] = field(default_factory=dict)

    def run(self, biomass_options: Any) -> dict[str, Any]:
        from .results import write_results

        start, files = time.perf_counter(), tile_files(self.folder, self.out)
        (work := self.out.resolve() / WORK).mkdir(parents=True, exist_ok=True)
        with locked(work):
            tiles, crs = self._in_one_crs(self._measured(files, Ledger(work / "extents")))
            shares = [s for s in shares_of(tiles, self.orders.buffer_m) if not s.land.is_empty]
            blocks, eyes = self.places.read(shares, crs, self.orders, self.warn)
            jobs = jobs_for(shares, self.orders, blocks, eyes, work, crs)
            found, resumed = self._worked(jobs, Ledger(work / "tiles"), work / "edges")
            self._require_any(found)
            done = [(job, found[name]) for name, job in jobs.items() if name in found]
            answer = write_results(self.out, done, self.failed, blocks, eyes, biomass_options)
        for message in answer["warnings"]:
            self.warn(message)
        return {
            "tiles": len(files),
            "done": len(files) - len(self.failed),
            "resumed": resumed,
            "failed": [{"name": name, "problem": why} for name, why in sorted(self.failed.items())],
            "points": sum(tile.points for tile in tiles if tile.name not in self.failed),
            "crs": crs,
            **answer,
            "seconds": round(time.perf_counter() - start, 2),
            "worker_peak_mb": round(self.cluster.peak_mb),
        }

    def _measured(self, files: dict[str, Path], ledger: Ledger) -> list[Tile]:
        reading, stamps = self.orders.reading, {}
        for name, path in files.items():
            stamps[name] = fingerprint(name, path.stat().st_size, path.stat().st_mtime_ns, reading)
        known = {name: ledger.get(name, stamp) for name, stamp in stamps.items()}
        waiting = {name: (files[name], reading) for name in files if not known[name]}
        for name, outcome in self.cluster.run("Reading tiles", measure_tile, waiting):
            if self._went_well(name, outcome.problem):
                ledger.put(name, stamps[name], outcome.value)
                known[name] = outcome.value
                for message in outcome.value["warnings"]:
                    self.warn(message)
        return [
            Tile(name, files[name], stamps[name], it["points"], tuple(it["bounds"]), it["crs"])
            for name, it in known.items()
            if it
        ]

    def _in_one_crs(self, tiles: list[Tile]) -> tuple[list[Tile], str | None]:
        """The commonest. A tile that names none is taken to be in it."""
        self._require_any(tiles)
        if not (named := Counter(tile.crs for tile in tiles if tile.crs)):
            return tiles, None
        from ...drivers.geo.crs import name_of, same_plan

        crs = named.most_common(1)[0][0]
        for tile in tiles:
            if tile.crs and not same_plan(tile.crs, crs):
                cause = f"it is in {name_of(tile.crs)}, and most tiles are in {name_of(crs)}"
                self._went_well(tile.name, f"{cause}. Reproject it, or run it separately")
        return [tile for tile in tiles if tile.name not in self.failed], crs

    def _worked(self, jobs: dict[str, Job], ledger: Ledger, edges: Path) -> tuple[dict, int]:
        from .tile import work_tile

        found = {name: it for name, job in jobs.items() if (it := _finished(name, job, ledger))}
        waiting = [job for name, job in jobs.items() if name not in found]
        resumed = len(found)
        waiting = self._with_edges(waiting, edges)
        # The largest first, so that no worker is left alone with one at the end.
        waiting.sort(key=lambda job: -job.share.tile.points)
        arguments = {job.share.tile.name: (job,) for job in waiting}
        for name, outcome in self.cluster.run("Working on tiles", work_tile, arguments):
            if self._went_well(name, outcome.problem):
                ledger.put(name, jobs[name].inputs, outcome.value)
                found[name] = outcome.value
        shutil.rmtree(edges, ignore_errors=True)
        return found, resumed

    def _with_edges(self, jobs: list[Job], folder: Path) -> list[Job]:
        """Cut what these jobs need from their neighbours. Gives the jobs that have it all."""
        folder.mkdir(exist_ok=True)
        wanted: dict[Tile, dict] = defaultdict(dict)
        for share in (job.share for job in jobs):
            for neighbour in share.neighbours:
                wanted[neighbour][share.edge_file(neighbour, folder)] = share.reach
        cuts = {tile.name: (tile.path, self.orders.reading, outs) for tile, outs in wanted.items()}
        problems = {
            name: it.problem for name, it in self.cluster.run("Cutting edges", cut_edges, cuts)
        }
        for share in (job.share for job in jobs):
            for name in (tile.name for tile in share.neighbours if problems[tile.name]):
                self._went_well(share.tile.name, f"the edge of {name} is missing: {problems[name]}")
        return [job for job in jobs if job.share.tile.name not in self.failed]

    def _went_well(self, name: str, problem: str | None) -> bool:
        if problem:
            self.failed[name] = problem
            self.warn(f"{name} was left out: {problem}.")
        return not problem

    def _require_any(self, good: list | dict) -> None:
        if not good:
            raise InputError(self.folder, "none of its tiles could be used", "See the warnings")


def _finished(name: str, job: Job, ledger: Ledger) -> Any:
    lacks_raster = "green-volume" in job.orders.tasks and not job.raster.exists()
    return None if lacks_raster else ledger.get(name, job.inputs)
