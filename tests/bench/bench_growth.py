"""How time and memory grow when an input is made ten times as large."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from figures import Figure, Side
from growth_inputs import INPUTS, Input
from timing import Seconds, side_by_side, time_and_megabytes
from workbench import Workbench

FACTOR = 10
# Exact proportion would be FACTOR, and quadratic growth its square. Larger data fit the caches worse.
ALLOWED = 15


class Job:
    """Times epic on one input at one size, and keeps the most memory that any run took."""

    def __init__(self, bench: Workbench, given: Input, size: int) -> None:
        self.command = [str(bench.epic), *given.command]
        self.folder = Path(tempfile.mkdtemp(dir=bench.scratch))
        self.megabytes = 0.0
        for name, text in given.files(size).items():
            (self.folder / name).write_text(text)

    def __call__(self) -> Seconds:
        with contextlib.chdir(self.folder):
            time, megabytes = time_and_megabytes(self.command, self.folder)
        self.megabytes = max(self.megabytes, megabytes)
        return time


def measure(bench: Workbench) -> Iterator[Figure]:
    for given in INPUTS:
        few, many = Job(bench, given, given.size), Job(bench, given, given.size * FACTOR)
        few_time, many_time = side_by_side(bench.repeats(5), few, many)
        what, against = f"{given.size * FACTOR:,} {given.what}", f"{given.size:,}"
        yield Figure(what, Side(many_time), Side(few_time, against), at_most=ALLOWED)
        yield Figure("their memory", Side(many.megabytes), Side(few.megabytes, against), at_most=ALLOWED)
