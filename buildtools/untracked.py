"""Hides the classes marked `# build: untracked` from the cycle collector.

Cython takes `no_gc` only as a decorator in the source, so such a module is compiled from a copy that has one.
"""

from pathlib import Path

from buildtools.modules import Module

COPIES = Path("build/py")


def source_to_compile(module: Module) -> Path:
    """The decorators, in the one order that works, replace the blank lines above a class so that line numbers hold."""
    marked = [node.lineno - 1 for node in module.tree.body if module.says(node, "untracked")]
    if not marked:
        return module.path
    lines = ["import cython", *module.lines[1:]]
    for start in marked:
        blank = max(number for number in range(start) if lines[number : number + 2] == ["", ""])
        lines[blank : blank + 2] = ["@cython.no_gc", "@cython.cclass"]
    copy = COPIES / module.path
    _write_if_changed(copy, "\n".join(lines) + "\n")
    _write_if_changed(copy.with_suffix(".pxd"), module.path.with_suffix(".pxd").read_text(encoding="utf-8"))
    return copy


def _write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
