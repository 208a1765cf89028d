"""How kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from reshop_engine.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, but neither does it count references to every array of the model
# at every call, which would cost more than the work itself.
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# numba compiles a function again for each width of integer, and each literal, that it is called with. These give
# arguments one type.
as_int = cast("Callable[[Any], int]", np.int64)
as_bool = cast("Callable[[Any], bool]", np.bool_)


def kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    outside = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return numba.njit(cache=True, nogil=True, **_COMMON)(function)
    except RuntimeError:  # no folder can be written: compile at every start
        return numba.njit(nogil=True, **_COMMON)(function)
    finally:
        numba.config.CACHE_DIR = outside


def routine(function: Function) -> Function:
    """A part of a kernel that does enough work to be worth a call."""
    return numba.njit(no_cpython_wrapper=True, **_COMMON)(function)


def inlined(function: Function) -> Function:
    """A part of a kernel that is cheaper than passing it the model would be."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_COMMON)(function)
