"""Runs commands and measures their time and memory."""

import io
import resource
import shlex
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Command = Sequence[str | Path | float]


class BenchError(Exception):
    """A benchmark cannot give an honest figure."""


class Seconds(NamedTuple):
    wall: float
    cpu: float

    def per(self, count: float) -> "Seconds":
        return Seconds(self.wall / count, self.cpu / count)


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def output(command: Command, keep: bool = True) -> str:
    try:
        done = subprocess.run(
            words(command),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if keep else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise BenchError(f"{shlex.join(words(command))} ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout or ""


def numbers(csv: str) -> Array:
    """The rows below the header."""
    return np.loadtxt(io.StringIO(csv), delimiter=",", skiprows=1, ndmin=2)


def whole_process(command: Command) -> Callable[[], Seconds]:
    def children_cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def measure() -> Seconds:
        wall, cpu = time.perf_counter(), children_cpu()
        output(command, keep=False)
        return Seconds(time.perf_counter() - wall, children_cpu() - cpu)

    return measure


def median(times: Sequence[Seconds]) -> Seconds:
    return Seconds(statistics.median(t.wall for t in times), statistics.median(t.cpu for t in times))


def side_by_side(repeats: int, *jobs: Callable[[], Seconds]) -> list[Seconds]:
    """The median of each job. They take turns, so that a busy spell slows them all alike."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def time_and_megabytes(command: Command, scratch: Path) -> tuple[Seconds, float]:
    """One run's time and peak memory."""
    # A child of this process would start with this process's peak as its own; GNU time's is next to nothing.
    record = scratch / "memory"
    spent = whole_process(["/usr/bin/time", "--format=%M", f"--output={record}", *command])()
    return spent, int(record.read_text()) * 1024 / 1e6
