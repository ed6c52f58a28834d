"""Checks that `epic analyze` gives the same answers for random models, however they are spelt.

An answer is right if it is the oracle's. Otherwise it is withheld if it is null or comes with a warning, and wrong if
not, or if the command fails. The test fails on any wrong answer, and if more than 2% are withheld.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from random import Random

import oracle
from formats import as_epi, as_sbml
from random_models import draw_model
from respell import Listing
from spellings import NOTATIONS, SBML, Spelling, draw_spelling

MOST_WITHHELD = 0.02
# Of the errors of the oracle, those of its Runge-Kutta run are much the largest.
TOLERANCE = {"r0": 1e-6, "rc": 1e-6, "re": 1e-6, "growth_rate": 1e-6, "peak": 1e-4, "attack_rate": 1e-4}
# For answers that are zero, such as rc once everyone has had a perfect vaccine.
NEGLIGIBLE = 1e-8
# In seconds, with room for the sanitizers on a busy machine.
PATIENCE = 120


@dataclass
class Case:
    path: Path
    features: set[str]
    ways: Spelling
    expected: dict[str, float]


@dataclass
class Outcome:
    verdicts: dict[str, str]
    found: dict[str, float | None]
    messages: str


def write_cases(folder: Path, seed: int, models: int) -> Iterator[Case]:
    for count in range(models):
        # A stream for each model, so that it does not depend on how many there are.
        random = Random(f"{seed} {count}")
        model = draw_model(random)
        answers = oracle.answers(model)
        for position, notation in enumerate(NOTATIONS):
            listing = Listing(model, draw_spelling(model, notation, random), random)
            path = folder / f"{seed}-{count}-{position}.{'xml' if notation in SBML else 'epi'}"
            path.write_text(as_sbml(listing) if notation in SBML else as_epi(listing))
            expected = {key: value / (listing.scale if key == "peak" else 1) for key, value in answers.items()}
            yield Case(path, model.features, listing.ways, expected)


def judge(binary: Path, case: Case) -> Outcome:
    try:
        done = subprocess.run([binary, "analyze", case.path, "--json"], capture_output=True, timeout=PATIENCE)
        messages = done.stderr.decode() + (f"exit status {done.returncode}\n" if done.returncode else "")
        report = None if done.returncode else json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        messages, report = f"no end after {PATIENCE} s\n", None
    if report is None:
        return Outcome(dict.fromkeys(case.expected, "wrong"), dict.fromkeys(case.expected), messages)
    report |= report["outbreak"] or {}
    outcome = Outcome({}, {key: report.get(key) for key in case.expected}, messages)
    for key, found in outcome.found.items():
        if found is not None and math.isclose(found, case.expected[key], rel_tol=TOLERANCE[key], abs_tol=NEGLIGIBLE):
            outcome.verdicts[key] = "right"
        else:
            outcome.verdicts[key] = "withheld" if found is None or "warning[" in messages else "wrong"
    return outcome


def show(case: Case, outcome: Outcome) -> None:
    print(f"== {case.path.name}: {', '.join(sorted(case.features))}; as {', '.join(sorted(case.ways))}")
    print(case.path.read_text() + outcome.messages, end="")
    for key, verdict in outcome.verdicts.items():
        if verdict != "right":
            print(f"{verdict}: {key} is {json.dumps(outcome.found[key])}, and should be {case.expected[key]:.10g}")
    print()


def show_table(title: str, rows: dict[str, Counter[str]]) -> None:
    print(f"{title:28} answers  wrong  withheld")
    for label, counts in sorted(rows.items()):
        print(f"{label:28} {counts.total():7} {counts['wrong']:6} {counts['withheld']:9}")
    print()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--models", type=int, default=60, help=f"how many, each in {len(NOTATIONS)} spellings")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--show-withheld", action="store_true", help="print those models too")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write the models to this folder")
    options = parser.parse_args()
    if options.models < 1:
        parser.error("--models must be at least 1")

    tables: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    counts: Counter[str] = Counter()
    warned = 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        cases = write_cases(folder, options.seed, options.models)
        for case, outcome in pool.map(lambda case: (case, judge(options.binary.resolve(), case)), cases):
            verdicts = Counter(outcome.verdicts.values())
            counts += verdicts
            warned += verdicts["right"] if outcome.messages else 0
            for title, labels in (("spelling", case.ways), ("feature", case.features)):
                for label in labels:
                    tables[title][label] += verdicts
            for key, verdict in outcome.verdicts.items():
                tables["key"][key][verdict] += 1
            if verdicts["wrong"] or (options.show_withheld and verdicts["withheld"]):
                show(case, outcome)
    for title, rows in tables.items():
        show_table(title, rows)
    share = counts["withheld"] / counts.total()
    print(
        f"{options.models} models, {options.models * len(NOTATIONS)} spellings, {counts.total()} answers: "
        f"{counts['right']} right ({warned} of them beside a warning), {counts['wrong']} wrong, "
        f"{counts['withheld']} withheld ({share:.2%})"
    )
    return int(counts["wrong"] > 0 or share > MOST_WITHHELD)


if __name__ == "__main__":
    sys.exit(main())
