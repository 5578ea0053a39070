"""Compiles the order path. Everything else about the distribution is in pyproject.toml."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))

from buildtools.extensions import BuildOrderPath, extensions

setup(ext_modules=extensions(), cmdclass={"build_ext": BuildOrderPath})
