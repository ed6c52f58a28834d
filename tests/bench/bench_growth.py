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
        return time_and_megabytes([bench.epic, *given.command], bench.scratch)


def measure(bench: Workbench) -> Iterator[Figure]:
    for given in INPUTS:
        few, many = given.size, given.size * FACTOR
        # The sizes take turns, so that a busy spell slows both alike.
        runs = [(size, *cost(bench, given, size)) for _ in range(bench.repeats(5)) for size in (few, many)]
        times = {size: median([time for at, time, _ in runs if at == size]) for size in (few, many)}
        memory = {size: megabytes for size, _, megabytes in runs}
        yield Figure(f"{many:,} {given.what}", Side(times[many]), Side(times[few], f"{few:,}"), at_most=ALLOWED)
        yield Figure("their memory", Side(memory[many]), Side(memory[few], f"{few:,}"), at_most=ALLOWED)
