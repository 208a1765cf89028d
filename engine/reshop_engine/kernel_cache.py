"""Where compiled kernels are kept between runs."""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def cache_folder() -> Path:
    """A folder for this exact source in this environment.

    numba notices a change only in a kernel's own file, not in the kernels it calls, so it would otherwise run stale
    code after an upgrade.
    """
    digest = hashlib.sha256(f"{_PACKAGE}{sys.prefix}{sys.version}".encode())
    for source in [_PACKAGE / "arrays.py", *sorted([*_PACKAGE.glob("kernels/**/*.py"), *_PACKAGE.glob("paper/*.py")])]:
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 - never raises
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "reshop") / f"kernels-{digest.hexdigest()[:16]}"


def is_compiled() -> bool:
    """Whether `warm_up` has run before, so that the next call only has to load its results."""
    return (cache_folder() / "compiled").exists()


def mark_compiled() -> None:
    # With no writable cache, every start compiles, and is_compiled rightly goes on saying no.
    with suppress(OSError):
        (cache_folder() / "compiled").touch()
