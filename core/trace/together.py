"""Walking a bundle as one: near the scanner it visits each voxel once and adds up its lanes."""

from typing import Any

import numpy as np

from ..grid.bits import count_bits
from ..kernel import inlined
from .bundle import END, GAP, PACE, SHARE, START
from .lanes import LANES, as_bits, greater, lesser, load, total, truncated
from .tally import Tally, deposit

BEAMS_A_VISIT = 2
"""A visit costs about as much as this many beams crossing a slab alone."""


@inlined
def _layer_exit(bundle: np.ndarray, axis: int, layer: int) -> Any:
    """The tick at which each beam leaves a layer of voxels, counted from the rearmost origin."""
    steps = load(bundle, (START + axis) * LANES) + layer
    tick = (steps + load(bundle, (GAP + axis) * LANES)) * load(bundle, (PACE + axis) * LANES)
    return truncated(lesser(greater(tick, 0), load(bundle, END * LANES)))


@inlined
def walk_together(bundle: np.ndarray, place: int, main: int, strides: Any, tally: Tally) -> Any:
    """Walk slab by slab while that pays. Returns the tick that each beam has reached."""
    share, end = truncated(load(bundle, SHARE * LANES)), truncated(load(bundle, END * LANES))
    reached, i, first_j, first_k = end * 0, 0, 0, 0
    while True:
        leaves, visits, j = _layer_exit(bundle, 0, i), 0, first_j
        enters_row = reached
        while True:
            leaves_row = lesser(leaves, greater(_layer_exit(bundle, 1, j), reached))
            enters, k = enters_row, first_k
            while as_bits(enters < leaves_row):
                leaves_voxel = lesser(leaves_row, greater(_layer_exit(bundle, 2, k), enters))
                path = total((leaves_voxel - enters) * share)
                if path:
                    offset = i * strides[0] + j * strides[1] + k * strides[2]
                    deposit(tally, place + offset, main, path)
                enters, k, visits = leaves_voxel, k + 1, visits + 1
            if not as_bits(leaves_row < leaves):
                break
            enters_row, j, visits = leaves_row, j + 1, visits + 1
        reached, i = leaves, i + 1
        live = count_bits(as_bits(reached < end))
        if visits * BEAMS_A_VISIT > live or live == 0:
            return reached
        first_j += not as_bits(_layer_exit(bundle, 1, first_j) > reached)
        first_k += not as_bits(_layer_exit(bundle, 2, first_k) > reached)
