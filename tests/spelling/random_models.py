"""Draws a model by combining the features of textbook models at random."""

from itertools import product
from random import Random

from model import DIMENSIONS, Flow, Levels, Model, Quantity, flat_name

# First cases who could have come from S or from V, in a population that keeps both as they are, are this few, so that
# where they are returned to moves rc by less than the tolerance.
TRACE = 1e-7


def draw_features(random: Random) -> set[str]:
    features: set[str] = set()

    def maybe(chance: float, *choices: str) -> bool:
        if drawn := random.random() < chance:
            features.add(random.choice(choices))
        return drawn

    births = maybe(0.45, "births", "births", "recruitment")
    maybe(0.25, "waning")
    maybe(0.25, "deaths from disease")
    maybe(0.35, "saturation", "behaviour")
    if maybe(0.1, "cross-immunity"):
        maybe(0.5, "coinfection")
        return features
    maybe(0.5, "latency")
    maybe(0.25, "asymptomatic")
    maybe(0.25, "relapse")
    maybe(0.2, "strains")
    maybe(0.35, "vectors", "reservoir")
    maybe(0.35, "immune at the start")
    if maybe(0.5, "vaccine by a rate", "vaccine at the start", *["vaccine at birth"] * 2 * births):
        maybe(1, "perfect vaccine", "leaky vaccine", "breakthrough compartments")
        maybe(0.3, "vaccine wanes")
    return features


class Builder:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.model = Model(draw_features(random), random.choice([1e3, 5e4, 2e6]))

    def has(self, *features: str) -> bool:
        return not self.model.features.isdisjoint(features)

    def parameter(self, stem: str, low: float, high: float, levels: Levels | None = None, people: bool = False) -> str:
        name = flat_name(stem, levels or {})
        # With numbers in place of names, two equal rates could pass for the two ends of one flow.
        while name not in self.model.parameters:
            value = float(f"{self.random.uniform(low, high):.3g}") * (self.model.size if people else 1)
            if all(value != other.value for other in self.model.parameters.values()):
                self.model.parameters[name] = Quantity(stem, levels or {}, value, extensive=people)
        return name

    def variable(self, stem: str, levels: Levels, origin: str = "", population: str = "hosts") -> str:
        name = "V" if (stem, levels.get("vax")) == ("S", "yes") else flat_name(stem, levels)
        quantity = Quantity(stem, levels, 0, population=population, infected=bool(origin), origin=origin)
        self.model.variables.setdefault(name, quantity)
        return name

    def start(self, name: str, low: float, high: float) -> None:
        self.model.variables[name].value = round(self.random.uniform(low, high) * self.model.size)

    def flow(self, source: str, target: str, rate: str) -> None:
        self.model.flows.append(Flow(source, target, rate))

    def kill(self, name: str, rate: str) -> None:
        self.flow(name, "", rate)
        self.model.change_of_total.append(f"-{rate}*{name}")

    def contact(self, rate: str, cases: tuple[str, ...]) -> str:
        prevalence = f"({' + '.join(cases)})/N"
        if self.has("saturation"):
            return f"{rate}/N/(1 + {self.parameter('crowding', 2, 20)}*{prevalence})"
        if self.has("behaviour"):
            return f"{rate}/N*exp(-{self.parameter('caution', 2, 10)}*{prevalence})"
        return f"{rate}/N"

    def course(self, susceptible: str, strain: Levels, vax: Levels) -> dict[str, str]:
        """Adds what follows an infection. Returns the compartments that it may begin in, with their shares."""
        levels = {**strain, **vax}
        exposed = self.variable("E", levels, susceptible) if self.has("latency") else ""
        ill = self.variable("I", levels, susceptible)
        self.start(ill, 0.002, 0.02)
        if self.has("leaky vaccine") and not self.has("births", "recruitment", "vaccine by a rate", "vaccine wanes"):
            self.model.variables[ill].value = TRACE * self.model.size
        branches = {ill: "1"}
        if self.has("asymptomatic"):
            silent = self.parameter("silent", 0.2, 0.6)
            branches = {ill: f"(1 - {silent})", self.variable("A", levels, susceptible): silent}
        # The recovered themselves can relapse only if they leave in some other way too, and have had one strain.
        for_life = self.has("relapse") and self.has("births", "recruitment", "waning") and not strain
        recovered = self.variable("R", vax, susceptible if for_life else "")
        for name in branches:
            self.flow(name, recovered, self.parameter("gamma" if name == ill else "gamma_a", 0.1, 0.3, levels))
        if for_life:
            self.flow(recovered, ill, self.parameter("relapse", 0.001, 0.005))
        elif self.has("relapse"):
            dormant = self.variable("L", levels, susceptible)
            self.flow(ill, dormant, self.parameter("dormancy", 0.02, 0.1))
            self.flow(dormant, ill, self.parameter("relapse", 0.02, 0.06))
            self.flow(dormant, recovered, self.parameter("clearance", 0.04, 0.1))
        if self.has("deaths from disease"):
            self.kill(ill, self.parameter("alpha", 0.005, 0.05))
        if not exposed:
            return branches
        for name, share in branches.items():
            self.flow(exposed, name, f"{share}*{self.parameter('sigma', 0.15, 0.5, strain)}")
        return {exposed: "1"}

    def routes(self, strain: Levels, groups: list[Levels]) -> list[tuple[str, dict[tuple[str, ...], str]]]:
        """Adds any vectors or reservoir. Returns the rate and the drivers of each way in which hosts are infected."""
        ill, silent = (tuple(flat_name(stem, {**strain, **vax}) for vax in groups) for stem in "IA")
        drivers = {ill: "1"} | ({silent: self.parameter("eta", 0.2, 0.8)} if self.has("asymptomatic") else {})
        contact = self.contact(self.parameter("beta", 0.2, 0.9, strain), ill)
        if self.has("vectors"):
            biting = self.variable("Sm", {}, population="vectors")
            first = carrier = self.variable("Im", strain, biting, "vectors")
            self.start(carrier, 0, 0.01)
            if self.has("latency"):
                first = self.variable("Em", strain, biting, "vectors")
                self.flow(first, carrier, self.parameter("incubation", 0.08, 0.2))
            self.model.flows.append(Flow(biting, first, f"{self.parameter('uptake', 0.1, 0.4)}/N", drivers))
            return [(contact, {(carrier,): "1"})]
        if not self.has("reservoir"):
            return [(contact, drivers)]
        water = self.variable("W", strain, population="")
        self.model.variables[water].infected = True
        self.start(water, 0, 0.2)
        self.model.flows.append(Flow("", water, self.parameter("xi", 1.5, 4), drivers))
        self.flow(water, "", self.parameter("decay", 0.2, 0.6))
        self.model.parameters["K"] = Quantity("K", {}, 5 * self.model.size)
        dose = f"(K + {water})" if self.has("saturation") else "K"
        direct = [(contact, drivers)] if self.has("behaviour") or self.random.random() < 0.5 else []
        return [(f"{self.parameter('ingestion', 0.1, 0.4)}/{dose}", {(water,): "1"}), *direct]

    def hosts(self) -> None:
        leaky = self.has("leaky vaccine", "breakthrough compartments")
        vaccine = leaky or self.has("perfect vaccine")
        self.variable("S", {"vax": "no"} if vaccine else {})
        if vaccine:
            self.variable("S", {"vax": "yes"})
            if self.has("vaccine by a rate"):
                self.flow("S", "V", self.parameter("nu", 0.002, 0.01))
            else:
                self.start("V", 0.1, 0.5)
            if self.has("vaccine wanes"):
                self.flow("V", "S", self.parameter("lapse", 0.002, 0.01))
        own = self.has("breakthrough compartments")
        groups: dict[str, Levels] = {"S": {"vax": "no"}, "V": {"vax": "yes"}} if own else {"S": {}}
        at_risk = {"S": "1"} | ({"V": f"(1 - {self.parameter('efficacy', 0.4, 0.9)})"} if leaky else {})
        for strain in [{"strain": level} for level in DIMENSIONS["strain"][1]] if self.has("strains") else [{}]:
            entries = {name: self.course(name, strain, vax) for name, vax in groups.items()}
            for (rate, drivers), name in product(self.routes(strain, list(groups.values())), at_risk):
                for target, share in entries[name if own else "S"].items():
                    self.model.flows.append(Flow(name, target, f"{share}*{rate}", drivers, at_risk[name]))
        if self.has("waning"):
            for name, vax in groups.items():
                self.flow(flat_name("R", vax), name, self.parameter("omega", 0.005, 0.03))
        if self.has("immune at the start"):
            self.start("R", 0.1, 0.3)

    def hosts_with_histories(self) -> None:
        """Two strains with partial cross-immunity: a host is S, I or R for each."""
        naive = self.model.susceptible = "P_S1_S2"
        self.model.recovered = "P_R1_R2"
        cells = {}
        for x, y in product("SIR", repeat=2):
            if x + y != "II" or self.has("coinfection"):
                cells[x + y] = self.variable("P", {"first": f"{x}1", "second": f"{y}2"}, naive * ("I" in x + y))
        for strain, view in (("1", cells), ("2", {status[::-1]: name for status, name in cells.items()})):
            self.start(view["IS"], 0.002, 0.02)
            ill = tuple(name for status, name in view.items() if status[0] == "I")
            contact = self.contact(self.parameter(f"beta{strain}", 0.2, 0.9), ill)
            for other in "SIR":
                if f"I{other}" not in view:
                    continue
                before, during, after = (view[status + other] for status in "SIR")
                cross = "1" if other == "S" else self.parameter(f"cross{strain}", 0.2, 0.8)
                self.model.flows.append(Flow(before, during, contact, {ill: "1"}, cross))
                self.flow(during, after, self.parameter(f"gamma{strain}", 0.1, 0.3))
                if self.has("waning"):
                    self.flow(after, before, self.parameter(f"omega{strain}", 0.005, 0.03))
                if self.has("deaths from disease"):
                    self.kill(during, self.parameter(f"alpha{strain}", 0.005, 0.05))

    def demography(self) -> None:
        model = self.model
        totals = {model.susceptible: model.size}
        if self.has("births", "recruitment"):
            mu = self.parameter("mu", 0.001, 0.01)
            births = f"{mu}*N"
            if self.has("recruitment"):
                births = self.parameter("Lambda", 0.002, 0.008, people=True)
                model.change_of_total[:0] = [births, f"-{mu}*N"]
            if self.has("vaccine at birth"):
                self.flow("", "V", f"{self.parameter('coverage', 0.2, 0.8)}*{births}")
                births = f"(1 - coverage)*{births}"
            self.flow("", model.susceptible, births)
            model.flows += [Flow(name, "", mu) for name in model.members("hosts")]
        if self.has("vectors"):
            totals["Sm"] = model.parameters[self.parameter("M", 1.5, 4, people=True)].value
            self.flow("", "Sm", f"{self.parameter('mu_m', 0.05, 0.15)}*M")
            model.flows += [Flow(name, "", "mu_m") for name in model.members("vectors")]
        for name, total in totals.items():
            rest = model.variables[name]
            rest.value = total - sum(model.variables[other].value for other in model.members(rest.population))


def draw_model(random: Random) -> Model:
    builder = Builder(random)
    if builder.has("cross-immunity"):
        builder.hosts_with_histories()
    else:
        builder.hosts()
    builder.demography()
    return builder.model
