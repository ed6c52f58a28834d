"""How time and memory grow when an input is made ten times as large."""

import contextlib
from collections.abc import Iterator

from figures import Figure, Side
from growth_inputs import INPUTS, Input
from timing import Seconds, median, time_and_megabytes
from workbench import Workbench

FACTOR = 10
# Exact proportion would be FACTOR, and quadratic growth its square. Larger data fit the caches worse.
ALLOWED = 15


def cost(bench: Workbench, given: Input, size: int) -> tuple[Seconds, float]:
    for name, text in given.files(size).items():
        (bench.scratch / name).write_text(text)
    with contextlib.chdir(bench.scratch):
        runs = [time_and_megabytes([bench.epic, *given.command], bench.scratch) for _ in range(bench.repeats(5))]
    times, memories = zip(*runs, strict=True)
    return median(times), max(memories)


def measure(bench: Workbench) -> Iterator[Figure]:
    for given in INPUTS:
        few_time, few_memory = cost(bench, given, given.size)
        many_time, many_memory = cost(bench, given, given.size * FACTOR)
        what, against = f"{given.size * FACTOR:,} {given.what}", f"{given.size:,}"
        yield Figure(what, Side(many_time), Side(few_time, against), at_most=ALLOWED)
        yield Figure("their memory", Side(many_memory), Side(few_memory, against), at_most=ALLOWED)
