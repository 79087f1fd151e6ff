"""A slow, plain reader of OctoMap's files, and OctoMap's own tools."""

import io
import re
import shutil
import struct
import subprocess
from dataclasses import dataclass, field

import numpy as np

from tests.conftest import missing


@dataclass
class Octree:
    header: dict
    leaves: list = field(default_factory=list)
    """(first voxel, voxels along an edge, log-odds); in .bt the log-odds are -1 or 1."""
    nodes: int = 0
    unpruned: int = 0

    def voxels(self):
        """Log-odds by voxel of the site's lattice."""
        origin = np.array(self.header["origin"].split(), float) / float(self.header["res"])
        assert np.allclose(origin, origin.round(), rtol=0, atol=1e-5)
        x, y, z = (int(value) - 32768 for value in origin.round())
        return {
            (x + a + i, y + b + j, z + c + k): log_odds
            for (a, b, c), edge, log_odds in self.leaves
            for i, j, k in np.ndindex(edge, edge, edge)
        }

    def counts(self):
        occupied = sum(edge**3 for _, edge, log_odds in self.leaves if log_odds >= 0)
        return occupied, sum(edge**3 for _, edge, _ in self.leaves) - occupied


def read_octree(path):
    head, body = path.read_bytes().split(b"\ndata\n", 1)
    first, *lines = head.decode().splitlines()
    tree = Octree(dict(line.removeprefix("# ").split(" ", 1) for line in lines if line != "#"))
    stream, binary = io.BytesIO(body), first == "# Octomap OcTree binary file"

    def walk(corner, edge, code):
        tree.nodes += 1
        if binary:
            word = struct.unpack("<H", stream.read(2))[0] if code == 3 else 0
            value, codes = 2 * code - 3, [word >> 2 * n & 3 for n in range(8)]
        else:
            value, flags = struct.unpack("<fB", stream.read(5))
            codes = [flags >> n & 1 for n in range(8)]
        if not any(codes):
            tree.leaves.append((corner, edge, value))
            return value
        half = edge // 2
        below = [
            walk(tuple(corner[a] + half * (n >> a & 1) for a in range(3)), half, code)
            for n, code in enumerate(codes)
            if code
        ]
        tree.unpruned += len(below) == 8 and None not in below and len(set(below)) == 1
        return None

    walk((0, 0, 0), 65536, 3)
    assert not stream.read()
    assert tree.nodes == int(tree.header["size"])
    return tree


def octomap_tool(*command):
    if not shutil.which(command[0]):
        missing("octomap-tools")
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    assert not re.search("ERROR", done.stderr), done.stderr
    return done.stdout
