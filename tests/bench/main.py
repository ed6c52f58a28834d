"""Times epic against its peers, at equal accuracy, and prints a Markdown table for each benchmark."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import bench_analyze
import bench_fit
import bench_growth
import bench_run
import bench_serve
import bench_ssa
import bench_strata
import bench_sweep
from figures import Figure, table
from page import hardware, replace_table
from timing import BenchError
from workbench import ROOT, Workbench

BENCHMARKS: dict[str, tuple[Callable[[Workbench], Iterator[Figure]], str]] = {
    "run": (bench_run.measure, "a small model, against SciPy and deSolve"),
    "groups": (bench_strata.measure_groups, "16 and 200 densely mixing groups, against SciPy"),
    "patches": (bench_strata.measure_patches, "10,000 patches, against SciPy and other sizes"),
    "analyze": (bench_analyze.measure, "the library's models, against `run`"),
    "network": (bench_analyze.measure_network, "`analyze` on 1,500 towns with sparse travel, against time limits"),
    "sweep": (bench_sweep.measure_lanes, "200,000 sets, against libRoadRunner, deSolve, heyoka and specialised SIMD"),
    "scaling": (bench_sweep.measure_scaling, "that sweep on two threads, and with ten times the sets"),
    "cvode": (bench_sweep.measure_cvode, "one CVODE solve, against libRoadRunner"),
    "ssa": (bench_ssa.measure, "exact stochastic runs, against rebop"),
    "fit": (bench_fit.measure_likelihood, "maximum likelihood, against SciPy"),
    "bayes": (bench_fit.measure_sampling, "sampling a posterior, against Stan"),
    "serve": (bench_serve.measure, "a slider's request, against one frame at 60 Hz"),
    "growth": (bench_growth.measure, "each kind of large input, against one a tenth of its size"),
}


def absolute(path: str) -> Path:
    return Path(path).absolute()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./dev bench",
        description=__doc__,
        epilog="benchmarks:\n"
        + "".join(f"  {name:9}{about}\n" for name, (_, about) in BENCHMARKS.items())
        + "\nThe exit status is 1 if a benchmark failed or gave a wrong answer. A missed target is only reported.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="the benchmarks to run; all by default")
    add("--epic", type=absolute, default=ROOT / "build/epic", metavar="PATH", help="the binary; build/epic by default")
    add("--cache", type=absolute, default=ROOT / "build/bench", metavar="FOLDER", help="where the peers are built")
    add("--venv", type=absolute, metavar="FOLDER", help="a virtual environment that has peers/requirements.txt")
    add("--quick", action="store_true", help="fewer repeats and smaller jobs, for a rough figure")
    add("--cpu", action="store_true", help="take ratios from CPU time, which a busy machine disturbs less")
    add("--write", action="store_true", help="also put the tables into docs/performance.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(BENCHMARKS)}")
    if arguments.write and (arguments.quick or arguments.cpu):
        parser.error("--write records full runs by wall time, so it goes with neither --quick nor --cpu")
    if not arguments.epic.is_file():
        parser.error(f"there is no binary at {arguments.epic}; run ./dev build, or give --epic")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    print(f"{hardware()}. Times are wall time, with CPU time in brackets.", flush=True)
    failed = []
    for name in arguments.names or BENCHMARKS:
        measure, about = BENCHMARKS[name]
        print(f"\n## {name}: {about}\n", flush=True)
        started = time.monotonic()
        try:
            with tempfile.TemporaryDirectory(prefix="epic-bench-") as scratch:
                bench = Workbench(arguments.epic, Path(scratch), arguments.cache, arguments.venv, arguments.quick)
                result = table(list(measure(bench)), arguments.cpu)
            print(f"{result}\n\nMeasured in {time.monotonic() - started:.0f} s.", flush=True)
            if arguments.write:
                replace_table(name, result)
        except BenchError as error:
            print(f"{name} failed: {error}", file=sys.stderr)
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
