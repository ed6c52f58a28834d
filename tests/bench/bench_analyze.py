"""`analyze` against `run`, on every library model that has neither strata nor memory."""

import re
from collections.abc import Iterator

from figures import Figure, Side
from timing import side_by_side, whole_process
from workbench import ROOT, Workbench

STRATA_OR_MEMORY = re.compile(r"^[^#\n]*\b(dimension|convolve|delay|exactly)\b", re.MULTILINE)


def measure(bench: Workbench) -> Iterator[Figure]:
    for model in sorted((ROOT / "stdlib").glob("*.epi")):
        if not STRATA_OR_MEMORY.search(model.read_text()):
            jobs = [whole_process([bench.epic, command, model.stem]) for command in ("analyze", "run")]
            analyze, run = side_by_side(bench.repeats(9), *jobs)
            yield Figure(f"`analyze {model.stem}`", Side(analyze), Side(run, "`run`"), at_most=3)
