"""Prints the requirements of the build and the product, or of one extra, so make can install them without building."""

import sys
import tomllib
from pathlib import Path

if __name__ == "__main__":
    document = tomllib.loads(Path("pyproject.toml").read_text())
    project = document["project"]
    if sys.argv[1:]:
        print(*project["optional-dependencies"][sys.argv[1]], sep="\n")
    else:
        print(*document["build-system"]["requires"], *project["dependencies"], sep="\n")
