"""`run --method ssa` against rebop, on SIR among 10,000 people."""

from collections.abc import Iterator

import numpy as np
from figures import Figure, Side
from timing import Array, BenchError, Command, Seconds, numbers, output, side_by_side, whole_process
from workbench import MODELS, PEERS, Workbench

PEOPLE, CASES, R0 = 10_000, 10, 3.0
SUSCEPTIBLE = PEOPLE - CASES


def exact_infections() -> Array:
    """The chance of each number of infections, by following the order of events and ignoring their times."""
    infections = np.arange(SUSCEPTIBLE + 1)
    odds = R0 * (SUSCEPTIBLE - infections) / PEOPLE
    infects = odds / (odds + 1)
    running, ended = np.zeros(SUSCEPTIBLE + 1), np.zeros(SUSCEPTIBLE + 1)
    running[0] = 1
    for events in range(1, CASES + 2 * SUSCEPTIBLE + 1):
        infected = running * infects
        running -= infected
        running[1:] += infected[:-1]
        # Denormal numbers would slow this many times.
        running[running < 1e-100] = 0
        # An outbreak with k infections ends at its (CASES + 2k)th event.
        if events >= CASES and (events - CASES) % 2 == 0:
            k = (events - CASES) // 2
            ended[k], running[k] = running[k], 0
    return ended


def sampling_error(who: str, escaped: Array, chances: Array) -> float:
    """The relative error of the mean number infected, which must be within chance."""
    infections = np.arange(len(chances))
    mean = chances @ infections
    standard_error = np.sqrt(chances @ (infections - mean) ** 2 / len(escaped))
    miss = abs(SUSCEPTIBLE - escaped.mean() - mean)
    if miss > 5 * standard_error:
        raise BenchError(f"{who}'s mean outbreak is {miss / standard_error:.1f} standard errors from the exact one")
    return float(miss / mean)


def measure(bench: Workbench) -> Iterator[Figure]:
    runs = 1000 if bench.quick else 4000
    flags: Command = ["--method", "ssa", "--runs", runs, "--seed", 1, "--threads", 1]
    epic: Command = [bench.epic, "run", MODELS / "chain.epi", *flags]
    _, t, susceptible, infected, _ = numbers(output(epic)).T
    if infected[t > 0].any():
        raise BenchError("an outbreak has not ended, so its events cannot be counted")
    escaped = {"epic": susceptible[t > 0]}

    def rebop() -> Seconds:
        answer = np.array(output([bench.peer_python(), PEERS / "rebop_sir.py", runs]).split(), float)
        escaped["rebop"] = answer[2:]
        return Seconds(*answer[:2].tolist())

    times = side_by_side(bench.repeats(3), whole_process(epic), rebop)
    chances = exact_infections()
    sides = []
    for (who, counts), time in zip(escaped.items(), times, strict=True):
        events = (CASES + 2 * (SUSCEPTIBLE - counts)).sum()
        sides.append(Side(time.per(events / 1e6), who, sampling_error(who, counts, chances)))
    yield Figure("a million events", sides[0], sides[1], faster=2)
