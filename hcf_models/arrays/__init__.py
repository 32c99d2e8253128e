"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays.cache import KernelCache
from hcf_models.arrays.interpreting import Interpreter

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

#: No kernel is called through a C pointer, and that wrapper takes a tenth of the time to compile.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function with numba, cache it on disk, and let it run without the GIL.

    Pass C-contiguous, writable int64, float64 and bool arrays: every other layout is compiled anew.
    """
    return kernel_with()(function)


def light_kernel(function: F) -> F:
    """Like `kernel`, but on a first run small arrays are served by plain Python for a while.

    It suits a function that makes a few passes over its arrays, and whose integers never overflow.
    """
    compiled: Any = kernel(function)
    if compiled is not function:
        compiled._compile_for_args = Interpreter(compiled)
    return cast(F, compiled)


def kernel_with(**options: Any) -> Callable[[F], F]:
    """Return a decorator like `kernel` that passes further options to numba, such as `fastmath`."""

    def decorate(function: F) -> F:
        compiled = numba.njit(**_OPTIONS | options)(function)
        if compiled is not function:  # it is the same under NUMBA_DISABLE_JIT
            compiled._cache = KernelCache(compiled)
        return cast(F, compiled)

    return decorate


def offsets(groups: Ints, count: int) -> Ints:
    """Return where each of `count` groups starts once items are sorted by group, and the end."""
    start = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(groups, minlength=count), out=start[1:])
    return start
