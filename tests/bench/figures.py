"""A benchmark's results, as rows of a Markdown table."""

from collections.abc import Sequence
from dataclasses import dataclass

from timing import Seconds


def rounded(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,.9g}"


def duration(time: Seconds) -> str:
    scale, unit = (1e6, "µs") if time.wall < 1e-3 else (1e3, "ms") if time.wall < 1 else (1, "s")
    return f"{rounded(time.wall * scale)} {unit} ({rounded(time.cpu * scale)})"


@dataclass(frozen=True)
class Side:
    """One side of a comparison. Its cost is a time, or a size in `unit`: less is better."""

    cost: Seconds | float
    name: str = ""
    error: float | None = None
    unit: str = "MB"

    def shown(self) -> str:
        return duration(self.cost) if isinstance(self.cost, Seconds) else f"{rounded(self.cost)} {self.unit}"

    def amount(self, by_cpu: bool) -> float:
        if isinstance(self.cost, Seconds):
            return self.cost.cpu if by_cpu else self.cost.wall
        return self.cost


@dataclass(frozen=True)
class Figure:
    """Its target is to be `faster` times as fast as the other side, or to cost `at_most` times as much."""

    what: str
    epic: Side
    other: Side
    faster: float | None = None
    at_most: float = 1
    wall_only: bool = False

    def verdict(self, by_cpu: bool) -> tuple[str, str, bool]:
        """The ratio, the target, and whether it holds."""
        ours, theirs = (side.amount(by_cpu and not self.wall_only) for side in (self.epic, self.other))
        if self.faster is not None:
            return f"{rounded(theirs / ours)}× as fast", f"≥ {self.faster:g}", theirs >= self.faster * ours
        ratio = f"{rounded(ours / theirs)}× the cost" if theirs else ""
        return ratio, f"≤ {self.at_most:g}" if theirs else "none", ours <= self.at_most * theirs


def table(figures: Sequence[Figure], by_cpu: bool) -> str:
    with_errors = any(figure.epic.error is not None for figure in figures)
    rows = [["figure", "epic", "against", "its figure", "ratio", "target", "holds"]]
    rows[0] += ["epic's error", "its error"] * with_errors
    rows.append(["---"] * len(rows[0]))
    for figure in figures:
        ratio, target, holds = figure.verdict(by_cpu)
        errors = ["" if side.error is None else f"{side.error:.1e}" for side in (figure.epic, figure.other)]
        sides = [figure.what, figure.epic.shown(), figure.other.name, figure.other.shown()]
        rows.append([*sides, ratio, target, "yes" if holds else "**no**", *errors * with_errors])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
