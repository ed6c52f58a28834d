"""`fit` on the boarding-school influenza: maximum likelihood against SciPy, and sampling against Stan."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from accuracy import Setting, agreed, best_setting, relative_error
from figures import Figure, Side
from posterior import effective_size, exact_moments
from scipy_peer import ScipyScript
from timing import Array, BenchError, Command, Seconds, median, numbers, output, side_by_side, whole_process
from workbench import MODELS, PEERS, Workbench

DATA = MODELS / "school.csv"
PARAMETERS = ("beta", "gamma", "spread")
CHAINS = 4
# The dense metric beats the diagonal one here, and this tolerance is far below the error of sampling.
STAN = Setting("dense_e", 1e-5)


def fit(bench: Workbench) -> Command:
    return [bench.epic, "fit", MODELS / "school.epi", DATA, "--json"]


def measure_likelihood(bench: Workbench) -> Iterator[Figure]:
    script = ScipyScript("scipy_fit.py", DATA)
    best, standard_errors = script.solve(Setting("L-BFGS-B", 1e-13)).T
    found = json.loads(output(fit(bench)))["parameters"]
    values, found_errors = (np.array([found[name][key] for name in PARAMETERS]) for key in ("value", "se"))
    error = agreed("epic", values, best, floor=0)
    if relative_error(found_errors, standard_errors, floor=0) > 0.02:
        raise BenchError(f"epic's standard errors are {found_errors}, but SciPy's are {standard_errors}")

    setting = best_setting(
        ["BFGS", "L-BFGS-B"],
        lambda s: relative_error(script.solve(s)[:, 0], best, floor=0),
        script.seconds.__getitem__,
        error,
    )
    peer_error = agreed("SciPy", numbers(output(script.command(setting)))[:, 0], best, floor=0)
    ours, theirs = side_by_side(bench.repeats(9), whole_process(fit(bench)), whole_process(script.command(setting)))
    yield Figure("a fit", Side(ours, error=error), Side(theirs, f"SciPy ({setting})", peer_error), faster=5)


def read_draws(path: Path) -> Array:
    """A row a parameter."""
    text = path.read_text()
    header = text.partition("\n")[0].split(",")
    return numbers(text).T[[header.index(name) for name in PARAMETERS]]


def judged(who: str, trials: list[tuple[Seconds, Array]], moments: tuple[Array, Array]) -> Side:
    """The time for 1,000 effective draws of the parameter that mixes worst, and the error of the means."""
    means, deviations = moments
    sizes = np.array([[effective_size(row, CHAINS) for row in draws] for _, draws in trials])
    miss = abs(np.mean([draws.mean(1) for _, draws in trials], 0) - means)
    if (miss > 5 * deviations / np.sqrt(sizes.sum(0))).any():
        raise BenchError(f"{who}'s posterior means miss {means} by {miss}, which is more than chance")
    times = [time.per(size / 1000) for (time, _), size in zip(trials, sizes.min(1), strict=True)]
    return Side(median(times), who, float((miss / means).max()))


def measure_sampling(bench: Workbench) -> Iterator[Figure]:
    source, draws = PEERS / "school.stan", bench.scratch / "draws.csv"
    one_core: Command = ["taskset", "--cpu-list", max(os.sched_getaffinity(0))]
    ours, theirs = [], []
    for seed in range(1, bench.repeats(3) + 1):
        time = whole_process([*one_core, *fit(bench), "--bayes", "--seed", seed, "--draws", draws])()
        ours.append((time, read_draws(draws)))

        model = bench.compiled(source, "school.rds", lambda to: ["Rscript", PEERS / "stan_compile.R", source, to])
        settings: Command = [*STAN, ours[0][1].shape[1] // CHAINS, seed]
        spent = output([*one_core, "Rscript", PEERS / "stan_sample.R", model, DATA, *settings, draws])
        theirs.append((Seconds(*map(float, spent.split()[-2:])), read_draws(draws)))
    moments = exact_moments()
    sides = judged("epic", ours, moments), judged(f"Stan ({STAN})", theirs, moments)
    yield Figure("1,000 effective draws", *sides, faster=10)
