"""How kernels are compiled."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from reshop_engine.kernel_cache import folder_for

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, but neither does it count references to every array of the model
# at every call, which would cost more than the work itself.
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# The releases of numba whose internals `linking` was tested with.
_KNOWN_NUMBA = "0.68."

# Gives a number from a record the type of all other integers, where a tuple holds it.
as_int = cast("Callable[[Any], int]", np.int64)


def _quick_linking() -> ModuleType | None:
    """None where numba's internals may differ. Its own pipeline then gives the same results, after a longer wait."""
    if numba.__version__.startswith(_KNOWN_NUMBA):
        with suppress(ImportError, AttributeError):
            from reshop_engine.kernels import linking

            return linking
    logging.getLogger(__name__).warning("reshop was not tested with numba %s, and compiles slowly", numba.__version__)
    return None


_linking = _quick_linking()


def kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    pipeline = {"pipeline_class": _linking.KernelCompiler} if _linking else {}
    dispatcher: Any = numba.njit(nogil=True, **pipeline, **_COMMON)(function)
    outside = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder_for(Path(inspect.getfile(function))))
    # If no folder can be written, it is compiled at every start.
    with suppress(RuntimeError):
        if _linking:
            dispatcher._cache = _linking.KernelCache(function)
        else:
            dispatcher.enable_caching()
    numba.config.CACHE_DIR = outside
    return cast("Function", dispatcher)


def routine(function: Function) -> Function:
    """A part of a kernel that does enough work to be worth a call."""
    return _helper(function, is_inlined=False)


def inlined(function: Function) -> Function:
    """A part of a kernel that is cheaper than passing it the model would be."""
    return _helper(function, is_inlined=True)


def _helper(function: Function, *, is_inlined: bool) -> Function:
    pipeline = {"pipeline_class": _linking.HelperCompiler} if _linking else {}
    dispatcher = numba.njit(forceinline=is_inlined, no_cpython_wrapper=True, **pipeline, **_COMMON)(function)
    return cast("Function", _linking.with_one_integer_type(dispatcher) if _linking else dispatcher)
