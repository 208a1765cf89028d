"""Programs that some tests need and that pip does not install."""

import os
import shutil

import pytest


def tool(*names):
    """The path of the first of these that is installed. With none, the test is skipped, or fails if CI is set."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
