"""The peers' end of the sweep's conversation, which sweep_peers.py describes."""

import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def serve(sweep: Callable[[str, float, Array], Array]) -> None:
    """Answers requests with `sweep(method, tolerance, betas)`, which gives a row of peak(I) and final(S) a beta."""
    for request in sys.stdin:
        method, tolerance, first, last, count, every = request.split()
        betas = np.linspace(float(first), float(last), int(count))
        wall, cpu = time.perf_counter(), time.process_time()
        metrics = sweep(method, float(tolerance), betas)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(wall, cpu, *metrics[:: int(every)].ravel().tolist(), flush=True)
