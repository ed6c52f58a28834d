"""An epidemic model whose roles are known, apart from any way of writing it down."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The two indices of each dimension, and its levels.
DIMENSIONS = {
    "strain": (("k", "j"), ("one", "two")),
    "vax": (("v", "w"), ("no", "yes")),
    "first": (("x", "x2"), ("S1", "I1", "R1")),
    "second": (("y", "y2"), ("S2", "I2", "R2")),
}
SUFFIXES = {"one": "1", "two": "2", "no": "", "yes": "_vax"}

Levels = Mapping[str, str]


def flat_name(stem: str, levels: Levels) -> str:
    return stem + "".join(SUFFIXES.get(level, f"_{level}") for level in levels.values())


@dataclass
class Quantity:
    """A parameter or a variable. With its `levels` as dimensions, it is an element of the array `stem`."""

    stem: str
    levels: Levels
    value: float
    # Whether it is divided by the size of the population in a model in proportions.
    extensive: bool = True
    population: str = ""
    infected: bool = False
    # The susceptibles whom the infected here came from.
    origin: str = ""


@dataclass
class Flow:
    """An end may be "". The rate is per person if there is a source, and per unit of `drivers` if there are any."""

    source: str
    target: str
    rate: str
    # Sums of infected variables, each with its weight.
    drivers: dict[tuple[str, ...], str] = field(default_factory=dict)
    susceptibility: str = "1"

    def each(self) -> str:
        pressure = " + ".join(f"{weight}*({' + '.join(names)})" for names, weight in self.drivers.items())
        return f"{self.susceptibility}*({self.rate})*({pressure or 1})"

    def total(self) -> str:
        return f"{self.each()}*{self.source or 1}"


@dataclass
class Model:
    """Rates may read `N`, the total of the hosts, and `M`, a parameter that equals the total of the vectors."""

    features: set[str]
    size: float
    parameters: dict[str, Quantity] = field(default_factory=dict)
    variables: dict[str, Quantity] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)
    # The wholly susceptible hosts, and those who have recovered from everything.
    susceptible: str = "S"
    recovered: str = "R"
    # The terms of N', of which there are none if N is constant.
    change_of_total: list[str] = field(default_factory=list)

    def members(self, population: str) -> list[str]:
        return [name for name, variable in self.variables.items() if variable.population == population]

    def is_infection(self, flow: Flow) -> bool:
        return bool(flow.drivers and flow.source) and not self.variables[flow.source].infected
