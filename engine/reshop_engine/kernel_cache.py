"""Where compiled kernels are kept between runs."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

_PACKAGE = Path(__file__).parent
# All that the kernels in `kernels/` take code or constants from.
SOURCES = ("arrays.py", "features.py", "kernels/**/*.py")


@cache
def cache_folder() -> Path:
    """A folder for this exact source, compiler and processor.

    numba notices a change only in a kernel's own file, and not in the kernels that it calls or in its own settings.
    """
    compiler = [sys.version, *map(version, ("numba", "llvmlite", "numpy"))]
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    sources = (path for pattern in SOURCES for path in _PACKAGE.glob(pattern))
    name = _digest(f"{_PACKAGE}{compiler}{settings}{_processor()}", sources)
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 - never raises
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "reshop") / f"kernels-{name}"


@cache
def folder_for(source: Path) -> Path:
    """Where the kernels of one file go. Those outside `kernels/` also depend on the files beside them."""
    if source.is_relative_to(_PACKAGE / "kernels"):
        return cache_folder()
    return cache_folder() / _digest("", source.parent.glob("*.py"))


def is_compiled() -> bool:
    """Whether `warm_up` has run before, so that the next call only has to load its results."""
    return (cache_folder() / "compiled").exists()


def is_writable() -> bool:
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder(), os.W_OK)


def mark_compiled() -> None:
    # With no writable cache, every start compiles, and is_compiled rightly goes on saying no.
    with suppress(OSError):
        (cache_folder() / "compiled").touch()


def _digest(text: str, sources: Iterable[Path]) -> str:
    digest = hashlib.sha256(text.encode(errors="replace"))
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _processor() -> str:
    """A home folder may be shared between unlike machines."""
    features = ""
    # LLVM cannot list the features of every processor.
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {features}"
