"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import DTypeLike

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, cache on disk and release the GIL.

    No fastmath: it drops NaN checks and would let results differ between processors.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)  # type: ignore


def inlined(function: F) -> F:
    """A helper of kernels that must not cost a call, or reference counts on its arrays."""
    return numba.njit(forceinline=True, _nrt=False, error_model="numpy")(function)  # type: ignore


def plain(values: np.ndarray, dtype: DTypeLike = float) -> np.ndarray:
    """Contiguous, aligned and writable: any other kind of array would be compiled for anew."""
    return np.require(values, dtype, ("C", "A", "W"))
