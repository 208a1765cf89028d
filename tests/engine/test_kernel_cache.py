"""No kernel is loaded that was compiled from other code, by another compiler or for another processor."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reshop_engine import kernel_cache

PACKAGE = Path(kernel_cache.__file__).parent


def folder():
    return kernel_cache.cache_folder.__wrapped__()


@pytest.mark.parametrize("source", ["arrays.py", "kernels/rng.py", "kernels/sweep/run.py"])
def test_a_changed_source_gets_another_folder(source, tmp_path, monkeypatch):
    copy = shutil.copytree(PACKAGE, tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(kernel_cache, "_PACKAGE", copy)
    before = folder()
    (copy / "solver.py").write_text("")
    assert folder() == before
    (copy / source).write_text((copy / source).read_text() + "\n")
    assert folder() != before


def test_another_compiler_setting_or_processor_gets_another_folder(monkeypatch):
    folders = [folder()]
    monkeypatch.setenv("NUMBA_OPT", "1")
    folders.append(folder())
    monkeypatch.setattr(kernel_cache, "version", lambda _: "99")
    folders.append(folder())
    monkeypatch.setattr(kernel_cache.binding, "get_host_cpu_name", lambda: "another")
    assert len({*folders, folder()}) == 4


def test_kernels_take_code_only_from_the_sources_that_name_their_folder():
    hashed = {path for pattern in kernel_cache.SOURCES for path in PACKAGE.glob(pattern)}
    with_kernels = {path for path in PACKAGE.rglob("*.py") if "reshop_engine.kernels.jit import" in path.read_text()}
    assert len(with_kernels - hashed) >= 2
    for path in hashed | with_kernels:
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        modules = {node.module for node in nodes if node.module.startswith("reshop_engine.")}
        used = {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in modules - {"reshop_engine.kernels"}}
        beside = set() if path in hashed else set(path.parent.glob("*.py"))
        assert used <= hashed | beside | {Path(kernel_cache.__file__)}, path


_WITH_ANOTHER_NUMBA = """
import numba
numba.__version__ = "99.0"
from reshop_engine.kernels import jit
from reshop_engine.model.build import build
from reshop_engine.search.routes import Routes
from tests.support.builders import order, problem, step
routes = Routes(build(problem(order("A", step("1", M1=1), step("2", M1=2))), None).model)
print(jit._linking, routes.remaining_work().tolist())
"""


def test_an_unknown_numba_compiles_by_its_own_pipeline(tmp_path, pytestconfig):
    command, variables = [sys.executable, "-c", _WITH_ANOTHER_NUMBA], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    ran = subprocess.run(command, cwd=pytestconfig.rootpath, env=variables, capture_output=True, text=True, check=True)
    assert (ran.stdout.strip(), "not tested with numba 99.0" in ran.stderr) == ("None [180.0, 120.0]", True)
