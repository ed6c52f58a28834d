"""The programs that solve the SEIR sweep, behind one interface.

A peer in R or Python is a worker, so that starting its interpreter is not counted. A request is the line
`METHOD TOLERANCE FIRST LAST COUNT EVERY`. The answer is a line of the wall and CPU seconds for COUNT evenly spaced
betas, then peak(I) and final(S) for every EVERY-th of them.
"""

import contextlib
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from accuracy import Setting
from timing import Array, BenchError, Command, Seconds, numbers, output, whole_process, words
from workbench import PEERS, Workbench

NATIVE = ["-O3", "-march=native", "-fno-signed-zeros"]


class Betas(NamedTuple):
    first: float
    last: float
    sets: int


class Solver(Protocol):
    def metrics(self, setting: Setting, betas: Betas) -> Array:
        """A row of peak(I) and final(S) a set."""

    def time(self, setting: Setting, betas: Betas) -> Seconds:
        """The time for all the sets."""


class Worker:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self.process = process

    def ask(self, setting: Setting, betas: Betas, every: int) -> Array:
        assert self.process.stdin and self.process.stdout
        print(*setting, *betas, every, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            raise BenchError(f"{self.process.args!r} stopped at {setting}")
        return np.array(answer.split(), float)

    def metrics(self, setting: Setting, betas: Betas) -> Array:
        return self.ask(setting, betas, 1)[2:].reshape(-1, 2)

    def time(self, setting: Setting, betas: Betas) -> Seconds:
        return Seconds(*self.ask(setting, betas, betas.sets)[:2].tolist())


@contextlib.contextmanager
def worker(command: Command) -> Iterator[Worker]:
    try:
        process = subprocess.Popen(words(command), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error.strerror}") from error
    # Leaving closes its input, which ends it.
    with process:
        yield Worker(process)


def python_worker(bench: Workbench, script: str) -> contextlib.AbstractContextManager[Worker]:
    return worker([bench.peer_python(), "-B", PEERS / script])


def desolve_worker(bench: Workbench) -> contextlib.AbstractContextManager[Worker]:
    source = PEERS / "desolve_seir.c"
    library = bench.compiled(source, "seir.so", lambda to: ["gcc", *NATIVE, "-shared", "-fPIC", source, "-o", to])
    return worker(["Rscript", PEERS / "desolve_sweep.R", library])


class Specialised:
    """peers/seir_simd.cpp, timed as a whole process that prints its rows, like epic."""

    def __init__(self, bench: Workbench) -> None:
        source = PEERS / "seir_simd.cpp"
        self.program: Path = bench.compiled(source, "seir", lambda to: ["g++", "-std=c++20", *NATIVE, source, "-o", to])

    def metrics(self, setting: Setting, betas: Betas) -> Array:
        return numbers(output([self.program, *setting, *betas]))[:, 1:]

    def time(self, setting: Setting, betas: Betas) -> Seconds:
        return whole_process([self.program, *setting, *betas])()
