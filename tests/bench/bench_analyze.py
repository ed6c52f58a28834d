"""`analyze` against `run`, on every library model that has neither strata nor memory; and on a large network."""

import re
import subprocess
import time
from collections.abc import Iterator

from figures import Figure, Side
from timing import BenchError, Seconds, output, side_by_side, whole_process, words
from workbench import ROOT, Workbench

STRATA_OR_MEMORY = re.compile(r"^[^#\n]*\b(dimension|convolve|delay|exactly)\b", re.MULTILINE)

# Transmission is the same everywhere and only the latent travel, so R0 is beta/gamma = 2.5 whatever the network.
NETWORK = """
dimension town(i, j) = 1..1500
param beta = 0.5, sigma = 0.3, gamma = 0.2
param trips[i, j] = if mod(i*j*(i + j) + 7*(i + j), 101) == 3 or abs(i - j) == 1 then 50 + mod(i*j, 200) else 0
compartment S[i] = 2e5*(1 + mod(i, 8)), E[i], I[i] = if i == 700 then 50 else 0, R[i]
S[i] -> E[i] at beta*S[i]*I[i]/N[i]
E[i] -> I[i] at sigma each
I[i] -> R[i] at gamma each
S[i] -> S[j] at trips[i, j]*S[i]/N[i]
E[i] -> E[j] at trips[i, j]*E[i]/N[i]
R[i] -> R[j] at trips[i, j]*R[i]/N[i]
"""


def measure(bench: Workbench) -> Iterator[Figure]:
    for model in sorted((ROOT / "stdlib").glob("*.epi")):
        if not STRATA_OR_MEMORY.search(model.read_text()):
            jobs = [whole_process([bench.epic, command, model.stem]) for command in ("analyze", "run")]
            analyze, run = side_by_side(bench.repeats(9), *jobs)
            yield Figure(f"`analyze {model.stem}`", Side(analyze), Side(run, "`run`"), at_most=3)


def measure_network(bench: Workbench) -> Iterator[Figure]:
    model = bench.scratch / "network.epi"
    model.write_text(NETWORK)
    command = (bench.epic, "analyze", model)

    def until_r0() -> Seconds:
        """All of it is spent on one thread, so the wall time stands for the CPU time too."""
        start = time.perf_counter()
        with subprocess.Popen(words(command), stdout=subprocess.PIPE, text=True) as process:
            line = next((line for line in process.stdout or [] if "R0 = " in line), "")
            spent = time.perf_counter() - start
            process.kill()
        if "R0 = 2.5 " not in line:
            raise BenchError(f"the network's R0 should be 2.5, but the line is {line!r}")
        return Seconds(spent, spent)

    skipped = output(command).count(" skipped:")
    first, whole = side_by_side(bench.repeats(3), until_r0, whole_process(command))
    yield Figure("until R0 appears", Side(first), Side(Seconds(2, 2), "a limit"))
    yield Figure(f"until the end (parts skipped: {skipped})", Side(whole), Side(Seconds(15, 15), "a limit"))
