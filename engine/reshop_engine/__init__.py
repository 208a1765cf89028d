"""Plans a shop: a problem in, a schedule out. The names in `__all__` are the public ones.

They load on first use, so that a program which only checks or explains a schedule does not pay for importing numba.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reshop_engine.accounts import Statistics
    from reshop_engine.cancel import Cancel
    from reshop_engine.checker import Verdict, check
    from reshop_engine.compiling import warm_up
    from reshop_engine.errors import Infeasible
    from reshop_engine.explanation import Explanation, explain
    from reshop_engine.forecasting import forecast
    from reshop_engine.kernel_cache import is_compiled
    from reshop_engine.solver import repair, solve

__all__ = [
    "Cancel",
    "Explanation",
    "Infeasible",
    "Statistics",
    "Verdict",
    "check",
    "explain",
    "forecast",
    "is_compiled",
    "repair",
    "solve",
    "warm_up",
]

_HOMES = {
    "Cancel": "cancel",
    "Explanation": "explanation",
    "Infeasible": "errors",
    "Statistics": "accounts",
    "Verdict": "checker",
    "check": "checker",
    "explain": "explanation",
    "forecast": "forecasting",
    "is_compiled": "kernel_cache",
    "repair": "solver",
    "solve": "solver",
    "warm_up": "compiling",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
