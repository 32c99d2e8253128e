"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function with numba, cache it on disk, and let it run without the GIL.

    Pass C-contiguous, writable int64, float64 and bool arrays: every other layout is compiled anew.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def offsets(groups: Ints, count: int) -> Ints:
    """Return where each of `count` groups starts once items are sorted by group, and the end."""
    start = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(groups, minlength=count), out=start[1:])
    return start
