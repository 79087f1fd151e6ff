"""Counting and unpacking the bits that stand for voxels."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _count_bits(_context: Any, word: Any) -> Any:
    return types.int64(word), lambda _c, builder, _s, args: builder.ctpop(args[0])


def _lowest_bit(_context: Any, word: Any) -> Any:
    return word(word), lambda _c, builder, _s, args: builder.cttz(args[0], cgutils.true_bit)


lowest_bit: Any = intrinsic(_lowest_bit)
"""The place of the lowest set bit of a word that is not 0. For kernels only."""
count_bits: Any = intrinsic(_count_bits)
"""How many bits of a 64-bit word are set. For kernels only."""


def unpack(words: np.ndarray) -> np.ndarray:
    """(n, 8) uint64 words of bricks as (n, 8, 8, 8) bool voxels."""
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, bitorder="little").view(bool).reshape(-1, 8, 8, 8)
