"""Finds the cheapest way for a peer to be as accurate as epic."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from timing import Array, BenchError

# Loosest first, in half decades.
TOLERANCES = [float(f"{mantissa}e-{exponent}") for exponent in range(3, 14) for mantissa in (3, 1)]
# Beyond this, two programs have not solved the same problem.
DISAGREEMENT = 1e-4
# Below this, the error of the references would show.
SMALLEST_TARGET = 1e-11


class Setting(NamedTuple):
    method: str
    tolerance: float

    def __str__(self) -> str:
        return f"{self.method}, {self.tolerance:.0e}"


def relative_error(answer: Array, reference: Array, floor: float = 1) -> float:
    """The largest error, as a share of the true value or of `floor` if that is larger. The floor is one person."""
    if answer.shape != reference.shape:
        raise BenchError(f"expected {reference.shape} numbers, but got {answer.shape}")
    return float(np.nan_to_num(abs(answer - reference) / np.maximum(abs(reference), floor), nan=np.inf).max())


def agreed(who: str, answer: Array, reference: Array, floor: float = 1) -> float:
    """The error of an answer that must be right."""
    error = relative_error(answer, reference, floor)
    if error > DISAGREEMENT:
        raise BenchError(f"{who} gives another answer than the reference: they differ by {error:.1e}")
    return error


def loosest(method: str, error_of: Callable[[Setting], float], target: float) -> Setting | None:
    """The tolerance that meets the target where the next looser one does not, if there is one."""
    settings = [Setting(method, tolerance) for tolerance in TOLERANCES]

    def rung_near(tolerance: float) -> int:
        return min(sum(other > tolerance for other in TOLERANCES), len(TOLERANCES) - 1)

    # Error is roughly proportional to tolerance, so one trial lands near the answer.
    probe = settings[rung_near(target)]
    rung = rung_near(probe.tolerance * target / max(error_of(probe), 1e-16))
    while error_of(settings[rung]) > target:
        rung += 1
        if rung == len(settings):
            return None
    while rung > 0 and error_of(settings[rung - 1]) <= target:
        rung -= 1
    return settings[rung]


def best_setting(
    methods: Sequence[str], error_of: Callable[[Setting], float], cost_of: Callable[[Setting], float], target: float
) -> Setting:
    """The cheapest of the methods at the target error. A peer that cannot get there is held to the best it can do."""
    error_of = functools.cache(error_of)
    target = max(target, SMALLEST_TARGET)
    while target <= DISAGREEMENT:
        settings = [setting for method in methods if (setting := loosest(method, error_of, target))]
        if settings:
            return min(settings, key=cost_of) if len(settings) > 1 else settings[0]
        target *= 2
    raise BenchError(f"no tolerance brings {' or '.join(methods)} near the reference")
