"""`sweep` on a year of SEIR: the SIMD lanes and CVODE against other solvers, and on more threads and more sets."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from accuracy import Setting, agreed, best_setting, relative_error
from figures import Figure, Side
from scipy.integrate import solve_ivp  # type: ignore[import]
from sweep_peers import Betas, Solver, Specialised, desolve_worker, python_worker
from timing import Array, BenchError, Command, Seconds, numbers, output, side_by_side, time_and_megabytes, whole_process
from workbench import MODELS, Workbench

SETS = 200_000
# A solver of one set at a time has no compilation to share out, so fewer sets give the same time a set.
SETS_ONE_BY_ONE = 1000
CHECKED = Betas(0.2, 1.0, 41)
ROADRUNNER_METHODS = ["adams-event", "adams-grid", "bdf-event"]


class Rival(NamedTuple):
    name: str
    solver: Solver
    methods: Sequence[str]
    sets: int
    faster: float | None = None
    at_most: float = 1


@functools.cache
def reference() -> Array:
    def slope(_t: float, y: Array, beta: float) -> list[float]:
        s, e, i = y.tolist()
        return [-beta * s * i / 1e6, beta * s * i / 1e6 - 0.2 * e, 0.2 * e - 0.1 * i]

    def rise(t: float, y: Array, beta: float) -> float:
        return slope(t, y, beta)[2]

    def metrics(beta: float) -> list[float]:
        start = np.array([999990.0, 0.0, 10.0])
        run = solve_ivp(slope, (0, 365), start, "DOP853", events=rise, args=(beta,), rtol=3e-14, atol=1e-12)
        return [run.y_events[0][:, 2].max(), run.y[0, -1]]

    return np.array([metrics(beta) for beta in np.linspace(*CHECKED).tolist()])


def sweep(bench: Workbench, sets: int, *flags: str, threads: int = 1) -> Command:
    job = ["--vary", f"beta={CHECKED.first}:{CHECKED.last}:{sets}", "--metric", "peak(I)", "--metric", "final(S)"]
    return [bench.epic, "sweep", MODELS / "seir.epi", *job, "--rtol", "1e-8", "--threads", threads, *flags]


def time_a_set(rival: Rival, setting: Setting, sets: int) -> Seconds:
    return rival.solver.time(setting, CHECKED._replace(sets=sets)).per(sets)


def tuned(rival: Rival, target: float) -> Setting:
    return best_setting(
        rival.methods,
        lambda setting: relative_error(rival.solver.metrics(setting, CHECKED), reference()),
        lambda setting: time_a_set(rival, setting, rival.sets // 2).cpu,
        target,
    )


def race(bench: Workbench, what: str, sets: int, flags: Sequence[str], rivals: Sequence[Rival]) -> Iterator[Figure]:
    error = agreed("epic", numbers(output(sweep(bench, CHECKED.sets, *flags)))[:, 1:], reference())
    chosen = [(rival, tuned(rival, error)) for rival in rivals]
    jobs = [functools.partial(time_a_set, rival, setting, rival.sets) for rival, setting in chosen]
    ours, *theirs = side_by_side(bench.repeats(5), whole_process(sweep(bench, sets, *flags)), *jobs)

    rows = functools.cache(lambda: numbers(output(sweep(bench, sets, *flags)))[:, 1:])
    for (rival, setting), time in zip(chosen, theirs, strict=True):
        if rival.sets == sets:
            their_rows = rival.solver.metrics(setting, CHECKED._replace(sets=sets))
            agreed(f"with {rival.name} as the reference, epic", rows(), their_rows)
        peer_error = agreed(rival.name, rival.solver.metrics(setting, CHECKED), reference())
        peer = Side(time, f"{rival.name} ({setting})", peer_error)
        yield Figure(what, Side(ours.per(sets), error=error), peer, rival.faster, rival.at_most)


def measure_lanes(bench: Workbench) -> Iterator[Figure]:
    few = SETS_ONE_BY_ONE // (5 if bench.quick else 1)
    specialised = Specialised(bench)
    with contextlib.ExitStack() as workers:
        roadrunner = workers.enter_context(python_worker(bench, "roadrunner_sweep.py"))
        heyoka = workers.enter_context(python_worker(bench, "heyoka_sweep.py"))
        desolve = workers.enter_context(desolve_worker(bench))
        rivals = [
            Rival("libRoadRunner", roadrunner, ROADRUNNER_METHODS, few, faster=50),
            Rival("deSolve with C", desolve, ["lsoda", "adams", "ode45"], few, faster=50),
            Rival("heyoka", heyoka, ["batch-8", "batch-16", "batch-32"], SETS, faster=1),
            Rival("specialised SIMD", specialised, ["dopri5"], SETS, at_most=2),
            Rival("specialised SIMD", specialised, ["taylor8", "taylor12"], SETS, at_most=2),
        ]
        yield from race(bench, "a set", SETS, [], rivals)


def measure_cvode(bench: Workbench) -> Iterator[Figure]:
    few = SETS_ONE_BY_ONE // (5 if bench.quick else 1)
    with python_worker(bench, "roadrunner_sweep.py") as roadrunner:
        rival = Rival("libRoadRunner", roadrunner, ROADRUNNER_METHODS, few, faster=1)
        yield from race(bench, "a set by CVODE", 5 * few, ["--method", "cvode"], [rival])


def measure_scaling(bench: Workbench) -> Iterator[Figure]:
    if len(os.sched_getaffinity(0)) < 2:
        raise BenchError("timing two threads needs two cores")
    if output(sweep(bench, SETS)) != output(sweep(bench, SETS, threads=2)):
        raise BenchError("two threads print other rows than one")
    for sets in [SETS] if bench.quick else [SETS, 10 * SETS]:
        jobs = [whole_process(sweep(bench, sets, threads=threads)) for threads in (1, 2)]
        one, two = side_by_side(bench.repeats(7 if sets == SETS else 3), *jobs)
        yield Figure(f"{sets:,} sets, two threads", Side(two), Side(one, "one thread"), faster=1.8, wall_only=True)
    few, many = (time_and_megabytes(sweep(bench, sets, threads=2), bench.scratch)[1] for sets in (SETS, 10 * SETS))
    yield Figure(f"{10 * SETS:,} sets, memory", Side(many), Side(few, f"{SETS:,} sets"), at_most=1.1)
