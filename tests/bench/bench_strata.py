"""Stratified models against SciPy with a vectorised right-hand side, and how their cost grows."""

import itertools
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from accuracy import Setting, agreed
from figures import Figure, Side
from scipy_peer import ScipyScript
from timing import Command, numbers, output, side_by_side, time_and_megabytes, whole_process
from workbench import MODELS, Workbench

PATCHES = 10_000


def write_groups(bench: Workbench, count: int) -> Path:
    """Everyone has ten contacts a day, most of them with similar groups, so that R0 is 2."""
    folder = bench.scratch / f"groups_{count}"
    folder.mkdir()
    age = np.linspace(0, 1, count)
    people = np.round(1e7 / count * (1.5 - age))
    contacts = (0.2 + np.exp(-8 * abs(age[:, None] - age))) * people
    np.savetxt(folder / "contacts.csv", 10 * contacts / contacts.sum(1)[:, None], "%.6g", ",")
    rows = [f"g{group},{size:.0f}\n" for group, size in enumerate(people, 1)]
    (folder / "population.csv").write_text("".join(["group,people\n", *rows]))
    shutil.copy(MODELS / "groups.epi", folder)
    return folder


def run_groups(bench: Workbench, folder: Path) -> Command:
    return [bench.epic, "run", folder / "groups.epi", "--columns", "sum(S),sum(E),sum(I),sum(R)"]


def run_patches(bench: Workbench, count: int, spacing: int) -> Command:
    sizes = ["--set", f"patches={count}", "--set", f"spacing={spacing}"]
    return [bench.epic, "run", MODELS / "patches.epi", *sizes, "--columns", "sum(S),sum(I),sum(R)"]


def race(what: str, epic: Command, script: ScipyScript, repeats: int, target: float) -> Figure:
    reference = script.solve(Setting("reference", 1e-13))
    error = agreed("epic", numbers(output(epic)), reference)
    setting = script.best_solver(reference, error)
    peer_error = agreed("SciPy", numbers(output(script.command(setting))), reference)
    ours, theirs = side_by_side(repeats, whole_process(epic), whole_process(script.command(setting)))
    return Figure(what, Side(ours, error=error), Side(theirs, f"SciPy ({setting})", peer_error), faster=target)


def measure_groups(bench: Workbench) -> Iterator[Figure]:
    folders = {count: write_groups(bench, count) for count in (16, 200)}
    for count, folder in folders.items():
        script = ScipyScript("scipy_models.py", "groups", folder)
        yield race(f"{count} groups", run_groups(bench, folder), script, bench.repeats(7), 3)

    # A run of no length reads the files, compiles, and prints a row or two.
    compiles = [whole_process([*run_groups(bench, folder), "--until", 1e-6]) for folder in folders.values()]
    few, many = side_by_side(bench.repeats(15), *compiles)
    yield Figure("compiling 200 groups", Side(many), Side(few, "16 groups"), at_most=2)


def measure_patches(bench: Workbench) -> Iterator[Figure]:
    for what, spacing in ("cases in one", PATCHES), ("cases in every 20th", 20):
        script = ScipyScript("scipy_models.py", "patches", PATCHES, spacing)
        epic = run_patches(bench, PATCHES, spacing)
        yield race(f"{PATCHES:,} patches, {what}", epic, script, bench.repeats(3), 1)

    counts = [PATCHES // 10, PATCHES] + [PATCHES * 10] * (not bench.quick)
    runs = [time_and_megabytes(run_patches(bench, count, 20), bench.scratch) for count in counts]
    times, memories = zip(*runs, strict=True)
    for few, many in itertools.pairwise(range(len(counts))):
        what, against = f"{counts[many]:,} patches", f"{counts[few]:,} patches"
        yield Figure(what, Side(times[many]), Side(times[few], against), at_most=15)
        yield Figure(f"{what}, memory", Side(memories[many]), Side(memories[few], against), at_most=15)
