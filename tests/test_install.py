"""The project as users get it: built, installed and run away from the checkout."""

import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

PACKAGES = {"reshop_schemas": "schemas", "reshop_engine": "engine", "reshop_service": "service"}


@pytest.fixture(scope="module")
def wheel(pytestconfig, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(command, cwd=pytestconfig.rootpath, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as built:
        yield built


def test_the_wheel_holds_every_file_of_the_three_packages_and_nothing_else(wheel, pytestconfig):
    sources = {
        path.relative_to(pytestconfig.rootpath / folder).as_posix()
        for package, folder in PACKAGES.items()
        for path in (pytestconfig.rootpath / folder / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == sources


def test_the_command_runs_from_the_wheel_alone(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    # Without the site module, the editable install's link to the checkout is not followed.
    paths = [str(tmp_path / "site"), sysconfig.get_path("purelib"), *(p for p in sys.path if "site-packages" in p)]
    script = f"import sys; sys.path[:0] = {paths!r}; from reshop_service.cli import main; main()"
    subprocess.run([sys.executable, "-S", "-c", script, "template", "shop.xlsx"], cwd=tmp_path, check=True)
    assert zipfile.is_zipfile(Path(tmp_path, "shop.xlsx"))
