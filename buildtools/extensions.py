"""Turns the marked modules into C extensions, in parallel, rebuilding only what changed."""

import os
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

from buildtools.copies import source_to_compile
from buildtools.declarations import write_declarations
from buildtools.modules import COMPILE, PRIMITIVES, marked_modules

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": True,
    "binding": False,
    "auto_pickle": False,
    "always_allow_keywords": False,
    "emit_code_comments": False,
}
C_FLAGS = ["-O2", "-g0", "-w", "-fvisibility=hidden", "-fno-plt"]
NO_COMPILER = """lop-gateway compiles its order path, and found no working C compiler with Python's headers.
Install them and try again:
  Debian, Ubuntu:  apt-get install build-essential python3-dev
  Fedora, RHEL:    dnf install gcc python3-devel
  macOS:           xcode-select --install"""


def extensions() -> list[Extension]:
    return [
        Extension(
            module.name,
            [str(module.path)],
            include_dirs=["."],
            depends=[name.replace(".", "/") + ".h" for name in PRIMITIVES],
            extra_compile_args=C_FLAGS,
        )
        for module in marked_modules().values()
        if module.marker == COMPILE
    ]


class BuildOrderPath(build_ext):
    def build_extensions(self) -> None:
        from Cython.Build import cythonize

        self._require_compiler()
        modules = marked_modules()
        write_declarations(modules)
        for extension in self.extensions:
            extension.sources = [str(source_to_compile(modules[extension.name]))]
        self.parallel = min(os.cpu_count() or 1, 16)
        translated = cythonize(
            self.extensions,
            build_dir="build/c",
            nthreads=self.parallel,
            compiler_directives=DIRECTIVES,
            annotate=bool(os.environ.get("GATEWAY_ANNOTATE")),
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        # The largest go first, so that no core is left waiting for one at the end.
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        super().build_extensions()

    def _require_compiler(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder, include_dirs=[sysconfig.get_path("include")])
            except (CCompilerError, ExecError, PlatformError, OSError) as error:
                raise SystemExit(f"{NO_COMPILER}\n({error})") from None
