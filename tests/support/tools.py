"""Outside programs that some tests need."""

import os
import shutil

import pytest


def missing(reason):
    """Skips on a user's machine. CI installs everything, so there it is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require(program):
    path = shutil.which(program, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    return path or missing(f"{program} is not installed")
