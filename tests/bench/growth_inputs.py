"""Inputs of any size: one for each way in which a model, a data file or a run can be large."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

SBML = '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>\n{}</model></sbml>\n'
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
DECAY = "param k = 0.01\ncompartment A = 1000, B\nA -> B at k each\n"


@dataclass(frozen=True)
class Input:
    """`files` gives the text of each file at a size. `command` follows `epic`, in their folder."""

    what: str
    size: int
    files: Callable[[int], dict[str, str]]
    command: list[str] = field(default_factory=lambda: ["run", "model.epi"])


def lines(count: int, pattern: str) -> str:
    """The pattern for each number below `count`, which is `{0}` in it; `{1}` is the next."""
    return "".join(pattern.format(n, n + 1) for n in range(count))


def model(text: Callable[[int], str]) -> Callable[[int], dict[str, str]]:
    return lambda n: {"model.epi": text(n) + "\n"}


def chain(n: int) -> str:
    return "compartment X0 = 1\n" + lines(n, "compartment X{1}\nf{0}: X{0} -> X{1} at 0.1 each\n") + "time 0 to 10"


def sbml_chain(n: int) -> str:
    species = (
        '<species id="X{0}" compartment="c" initialAmount="1" hasOnlySubstanceUnits="true"'
        ' boundaryCondition="false" constant="false"/>\n'
    )
    end = '<speciesReference species="X{}" stoichiometry="1" constant="true"/>'
    reaction = (
        f'<reaction id="r{{0}}" reversible="false"><listOfReactants>{end.format("{0}")}</listOfReactants>'
        f"<listOfProducts>{end.format('{1}')}</listOfProducts>"
        f"<kineticLaw>{MATH.format('<ci>X{0}</ci>')}</kineticLaw></reaction>\n"
    )
    return SBML.format(
        '<listOfCompartments><compartment id="c" size="1" constant="true"/></listOfCompartments>\n'
        f"<listOfSpecies>{lines(n + 1, species)}</listOfSpecies>\n"
        f"<listOfReactions>{lines(n, reaction)}</listOfReactions>\n"
    )


def strata(n: int) -> str:
    return f"dimension d(i) = 1..{n}\ncompartment A[i] = i, B[i]\nA[i] -> B[i] at 0.1 each\ntime 0 to 10"


def named_levels(n: int) -> dict[str, str]:
    return {
        "model.epi": 'dimension d(i) = read("data.csv", "place")\ncompartment A[i] = read("data.csv", "size")\n'
        "A[i] -> at 0.1 each\ntime 0 to 10\n",
        "data.csv": "place,size\n" + lines(n, "p{0},{1}\n"),
    }


def series(n: int) -> dict[str, str]:
    return {
        "model.epi": f'state x\nx\' = series("data.csv", "y")\ntime 0 to {n}\n',
        "data.csv": "t,y\n" + lines(n, "{0},{1}\n"),
    }


def long_table(n: int) -> dict[str, str]:
    return {"data.csv": "t,place,cases\n" + lines(n, "{0},north,{1}\n")}


def line_list(n: int) -> dict[str, str]:
    """Cases over three years, in no order."""
    days = [date(2020, 1, 1) + timedelta(day) for day in range(1096)]
    return {"data.csv": "id,onset,sex,age\n" + "".join(f"{i},{days[i * 389 % 1096]},f,{i % 90}\n" for i in range(n))}


def wide_table(n: int) -> dict[str, str]:
    # The headings have one length at every size, because short ones are not tried as dates.
    return {"data.csv": "t" + lines(n, ",c{0:06}") + "\n1" + lines(n, ",{0}") + "\n2" + lines(n, ",{1}") + "\n"}


INPUTS = [
    Input("parameters", 5000, model(lambda n: "state x\n" + lines(n, "param p{0} = {0}\n"))),
    Input("terms of a sum", 2000, model(lambda n: "state x\nx' = 0" + lines(n, " + sin({1} + x)/1e6"))),
    Input("compartments and flows", 500, model(chain)),
    Input("outputs", 500, model(lambda n: DECAY + lines(n, "output y{0} = A + {0}*B\n") + "time 0 to 10")),
    Input("scenarios", 2000, model(lambda n: DECAY + lines(n, "scenario s{0} {{\nparam k = {0}\n}}\n"))),
    Input("levels", 50_000, model(strata)),
    Input("named levels", 20_000, named_levels),
    Input(
        "numbers in a list",
        10_000,
        model(lambda n: f"dimension d(i) = 0..{n}\nstate x[i] = [0{lines(n, ', {1}')}]\ntime 0 to 1"),
    ),
    Input("rows", 200_000, model(lambda n: DECAY + f"time 0 to 100 step {100 / n}")),
    Input("timed events", 1000, model(lambda n: DECAY + lines(n, "at {1}/1000: A = 1000\n"))),
    Input("repeats of an event", 2000, model(lambda n: DECAY + f"every 1 from 0: A = 1000\ntime 0 to {n}")),
    Input("rows of a series", 2000, series),
    Input("rows of a table", 100_000, long_table, ["data", "data.csv"]),
    Input("rows of a line list, tallied", 100_000, line_list, ["data", "data.csv", "--tally", "week"]),
    Input("columns of a table", 10_000, wide_table, ["data", "data.csv"]),
    Input("SBML reactions, imported", 500, lambda n: {"model.xml": sbml_chain(n)}, ["import", "model.xml"]),
    Input("flows, exported", 1000, model(chain), ["export", "model.epi"]),
    Input("levels, exported", 2000, model(strata), ["export", "model.epi"]),
]
