"""Vegetation found by `classify`, beside Susaki and Kubota's method."""

import tempfile
from pathlib import Path

import laspy
import numpy as np

from leafsight.device.answers.classify import classify_file
from leafsight.drivers.scans.source import ScanOptions
from leafsight.drivers.tables.text import ignore

from .harness import DATA, SEEDS, Row, scene, scoring

OAKLAND_VEGETATION = (1300, 1302, 1303, 1304, 1305, 1306)


def oakland(folder):
    """Each file without its labels, and which of its points are vegetation."""
    for path in sorted((DATA / "oakland").glob("*.xyz")):
        table = np.loadtxt(path)
        np.savetxt(folder / path.name, table[:, :3], "%.4f")
        yield folder / path.name, np.isin(table[:, 3], OAKLAND_VEGETATION)


def urban(folder):
    for path in sorted((DATA / "urban-airborne").glob("*.laz")):
        cloud = laspy.read(path)
        true = np.isin(cloud.classification, (3, 4, 5))
        cloud.classification[:] = 0
        cloud.write(folder / path.name)
        yield folder / path.name, true


def simulated(name, seed, scan):
    truth = np.load(scene(name, seed) / "truth" / f"{scan}.npz")["label"]
    return [(scene(name, seed) / "scans" / f"{scan}.laz", truth == 5)]


def scored(files, method, out):
    score, counts = scoring(), []
    for path, true in files:
        classify_file(path, out, method, ScanOptions(), ignore)
        cloud = laspy.read(out)
        counts.append(score.vegetation_counts(cloud.xyz, cloud.classification == 5, true))
    each = [score.f_measure(*row) for row in counts]
    spread = f" (files: {min(each):.2f} to {max(each):.2f})" if len(each) > 1 else ""
    return f"{score.f_measure(*np.sum(counts, axis=0)):.3f}{spread}"


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = [
            ("`oakland`, pooled (real)", "0.92", list(oakland(folder))),
            ("`urban-airborne`, classes hidden (real)", "0.88", list(urban(folder))),
            *(
                (f"`street`, seed {s} (simulated)", "", simulated("street", s, "drive"))
                for s in SEEDS
            ),
        ]
        for data, target, files in cases:
            ours, theirs = (scored(files, way, folder / "out.las") for way in ("default", "susaki"))
            yield Row("Vegetation F", data, target, ours, f"Susaki {theirs}")
