"""A slider's request to `epic serve`, against one frame at 60 Hz."""

import contextlib
import http.client
import json
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from accuracy import agreed
from figures import Figure, Side
from scipy.integrate import solve_ivp  # type: ignore[import]
from timing import Array, BenchError, Seconds, median, numbers
from workbench import Workbench

FRAME = 1 / 60
GAMMA = 0.1


@contextlib.contextmanager
def served(bench: Workbench) -> Iterator[tuple[http.client.HTTPConnection, int]]:
    """A connection to a server of the library's SEIR, and its process id."""
    with subprocess.Popen([bench.epic, "serve", "seir", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())
            if not address:
                raise BenchError("epic serve did not say where it listens")
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", int(address[1]), timeout=30)) as connection:
                yield connection, server.pid
        finally:
            server.terminate()


def get(connection: http.client.HTTPConnection, path: str) -> bytes:
    connection.request("GET", path)
    answer = connection.getresponse()
    if answer.status != 200:
        raise BenchError(f"GET {path} got status {answer.status}")
    return answer.read()


def cpu_seconds(pid: int) -> float:
    """Summed from the scheduler's nanoseconds, since the process's own total counts in whole ticks."""
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def reference(beta: float, days: Array) -> Array:
    def slope(_t: float, y: Array) -> list[float]:
        s, e, i, _ = y.tolist()
        return [-beta * s * i / 1000, beta * s * i / 1000 - 0.2 * e, 0.2 * e - GAMMA * i, GAMMA * i]

    return np.asarray(solve_ivp(slope, (0, days[-1]), [999, 0, 1, 0], "DOP853", days, rtol=1e-13, atol=1e-13).y.T)


def measure(bench: Workbench) -> Iterator[Figure]:
    times = []
    with served(bench) as (connection, pid):
        # Every request has a new value, so that no cache can answer it.
        for beta in np.linspace(0.15, 1.5, bench.repeats(200)).tolist():
            cpu, wall = cpu_seconds(pid), time.perf_counter()
            answer = get(connection, f"/api/run?set=beta%3D{beta!r}&width=720")
            times.append(Seconds(time.perf_counter() - wall, cpu_seconds(pid) - cpu))
            agreed("the page's R0", np.array(json.loads(answer)["r0"]), np.array(beta / GAMMA))
        rows = numbers(get(connection, "/results.csv?set=beta%3D0.5").decode())
    error = agreed("epic", rows[:, 1:], reference(0.5, rows[:, 0]))
    yield Figure("the median request", Side(median(times), error=error), Side(Seconds(FRAME, FRAME), "one frame"))
