"""How kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from reshop_engine.kernel_cache import cache_folder
from reshop_engine.kernels.linking import HelperCompiler, KernelCache, KernelCompiler, with_one_integer_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, but neither does it count references to every array of the model
# at every call, which would cost more than the work itself.
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Gives a number from a record the type of all other integers, where a tuple holds it.
as_int = cast("Callable[[Any], int]", np.int64)


def kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    dispatcher: Any = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_COMMON)(function)
    outside = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    # If no folder can be written, it is compiled at every start.
    with suppress(RuntimeError):
        dispatcher._cache = KernelCache(function)
    numba.config.CACHE_DIR = outside
    return cast("Function", dispatcher)


def routine(function: Function) -> Function:
    """A part of a kernel that does enough work to be worth a call."""
    return with_one_integer_type(
        numba.njit(no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_COMMON)(function)
    )


def inlined(function: Function) -> Function:
    """A part of a kernel that is cheaper than passing it the model would be."""
    return with_one_integer_type(
        numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_COMMON)(function)
    )
