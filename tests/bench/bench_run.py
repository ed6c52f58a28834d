"""`epic run` on a small model, against the same job as a SciPy script and as a deSolve script."""

from collections.abc import Iterator

from accuracy import Setting, agreed, best_setting, relative_error
from figures import Figure, Side
from scipy_peer import ScipyScript
from timing import Command, numbers, output, side_by_side, time_and_megabytes, whole_process
from workbench import PEERS, ROOT, Workbench


def files_left(bench: Workbench, command: Command) -> int:
    """Runs the command with every place where a cache belongs set to one empty folder."""
    home = bench.scratch / "home"
    home.mkdir()
    places = [f"{name}={home}" for name in ("HOME", "TMPDIR", "XDG_CACHE_HOME")]
    output(["env", f"--chdir={home}", *places, *command])
    return len(list(home.rglob("*")))


def desolve_command(setting: Setting) -> Command:
    # Loading R's other default packages would take longer than the job.
    return ["Rscript", "--default-packages=utils", PEERS / "desolve_sir.R", *setting]


def measure(bench: Workbench) -> Iterator[Figure]:
    epic: Command = [bench.epic, "run", ROOT / "examples/sir.epi"]
    script = ScipyScript("scipy_models.py", "sir")
    reference = script.solve(Setting("reference", 1e-13))
    error = agreed("epic", numbers(output(epic)), reference)

    scipy = script.best_solver(reference, error)
    desolve = best_setting(
        ["lsoda"],
        lambda setting: relative_error(numbers(output(desolve_command(setting))), reference),
        lambda setting: whole_process(desolve_command(setting))().cpu,
        error,
    )
    peers = {f"SciPy ({scipy})": script.command(scipy), f"deSolve ({desolve})": desolve_command(desolve)}
    ours, *theirs = side_by_side(bench.repeats(11), *map(whole_process, [epic, *peers.values()]))
    for (name, command), time in zip(peers.items(), theirs, strict=True):
        peer = Side(time, name, agreed(name, numbers(output(command)), reference))
        yield Figure("SIR", Side(ours, error=error), peer, faster=6)
    yield Figure("memory", Side(time_and_megabytes(epic, bench.scratch)[1]), Side(100, "a limit"))
    yield Figure("cache on disk", Side(files_left(bench, epic), unit="files"), Side(0, "a limit", unit="files"))
