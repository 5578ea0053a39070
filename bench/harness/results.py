"""What a scenario found, and its Markdown."""

from collections.abc import Mapping, Sequence
from typing import Literal

import msgspec

from harness.bench import Figures

Cell = str | float

LATENCIES = {"p50": "Median, µs", "p99": "p99, µs", "p99.9": "p99.9, µs", "max": "Max, µs"}
RATE = {"per_s": "Orders/s"}


class Target(msgspec.Struct):
    measure: str
    measured: float
    bound: Literal["at least", "at most"]
    target: float
    unit: str = "x"

    def is_met(self) -> bool:
        return self.measured >= self.target if self.bound == "at least" else self.measured <= self.target


class Result(msgspec.Struct):
    columns: list[str]
    rows: list[list[Cell]]
    note: str
    targets: list[Target] = []

    @classmethod
    def of(
        cls,
        subject: str,
        figures: Mapping[str, Figures],
        columns: Mapping[str, str],
        note: str,
        targets: Sequence[Target] = (),
    ) -> "Result":
        """A row for each entry of `figures`. `columns` gives the heading of each figure that is shown."""
        rows: list[list[Cell]] = [[name, *(row.get(key, "") for key in columns)] for name, row in figures.items()]
        return cls([subject, *columns.values()], rows, note, list(targets))

    def markdown(self) -> str:
        return f"{table(self.columns, self.rows)}\n\n{self.note}"


def show(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    decimals = 0 if abs(cell) >= 100 or isinstance(cell, int) else 1 if abs(cell) >= 10 else 2
    return f"{cell:,.{decimals}f}"


def table(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    """The first column is set left and the rest right."""
    lines = [list(columns), *([show(cell) for cell in row] for row in rows)]
    first, *rest = (max(3, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in rest)])
    padded = ([name.ljust(first), *map(str.rjust, cells, rest)] for name, *cells in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def targets_table(targets: Sequence[Target]) -> str:
    rows = [
        [
            each.measure,
            f"{each.bound} {each.target:g}{each.unit}",
            show(each.measured) + each.unit,
            "yes" if each.is_met() else "NO",
        ]
        for each in targets
    ]
    return table(["Measure", "Target", "Measured", "Met"], rows)
