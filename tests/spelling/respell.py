"""Applies a spelling to a model, which gives the statements of a file in either format."""

from random import Random

from algebra import NAME, number, substitute, terms_of, written
from dimensions import Arrow, element, folded, share_of_equation, subscripts_of, with_sums
from model import DIMENSIONS, Flow, Model, Quantity, flat_name
from spellings import WAY_OF_DIMENSION, WITH_EQUATIONS, Spelling, Way


class Listing:
    """Declarations and equations by their left side, such as `I[k]`, and flows with their whole rate."""

    def __init__(self, model: Model, ways: Spelling, random: Random) -> None:
        self.model, self.ways, self.random = model, ways, random
        self.scale = model.size if Way.PROPORTIONS in ways else 1
        used = {name for variable in model.variables.values() for name in variable.levels}
        self.dimensions = [name for name in DIMENSIONS if name in used and WAY_OF_DIMENSION[name] in ways]
        self.parameters: dict[str, str] = {}
        self.compartments: dict[str, str] = {}
        self.states: dict[str, str] = {}
        self.lets: dict[str, str] = {}
        self.flows: list[Arrow] = []
        self.equations: dict[str, str] = {}
        # How each name of the model is written, and the dimensions of each array of variables.
        self.names: dict[str, str] = {}
        self.arrays: dict[str, list[str]] = {}
        # What stands in rates for a name that the file does not declare.
        self.inline: dict[str, str] = {}

        parameters, variables, flows = dict(model.parameters), dict(model.variables), list(model.flows)
        if Way.TALLY in ways:
            variables["Z"] = Quantity("Z", {}, round(random.uniform(0.05, 0.6) * model.size))
            cases = [flow for flow in flows if model.is_infection(flow) and flow.source in model.members("hosts")]
            flows.append(Flow("", "Z", " + ".join(flow.total() for flow in cases)))
        lets = self.settle_total(parameters, variables)
        self.declare(parameters, variables)
        self.lets = {self.names[name]: self.tidy(self.spelt(text)) for name, text in lets.items()}
        arrows = self.arrows(flows, variables)
        if ways & WITH_EQUATIONS:
            self.write_equations(arrows)
        else:
            self.write_flows(arrows)
        # An unused parameter would get a warning, which would excuse a wrong answer.
        read = NAME.findall(" ".join([*self.equations.values(), *self.lets.values(), *(f.rate for f in self.flows)]))
        read += NAME.findall(" ".join(self.parameters.values()))
        self.parameters = {head: value for head, value in self.parameters.items() if NAME.findall(head)[0] in read}

    def settle_total(self, parameters: dict[str, Quantity], variables: dict[str, Quantity]) -> dict[str, str]:
        """Decides what N is, and drops the variables that follow from it. Returns those that become a `let`."""
        model, ways, lets = self.model, self.ways, {}
        hosts = " + ".join(model.members("hosts"))
        if Way.PARAMETER_TOTAL in ways:
            parameters["N"] = Quantity("N", {}, model.size)
        elif Way.STATE_TOTAL in ways:
            variables["N"] = Quantity("N", {}, model.size)
        elif Way.WRITTEN_TOTAL in ways:
            self.inline["N"] = f"({hosts})"
        elif "vectors" in model.features or ways.isdisjoint({Way.TOTALS, Way.EACH}):
            lets["N"] = f"({hosts})"
        totals = {model.recovered: "N"} if ways & {Way.NO_R, Way.R_LEFT_OUT} else {}
        if Way.NO_S in ways:
            totals = {model.susceptible: "N"} | ({"Sm": "M"} if "vectors" in model.features else {})
        for name, total in totals.items():
            others = [other for other in model.members(variables.pop(name).population) if other != name]
            (lets if Way.BY_LET in ways else self.inline)[name] = f"({' - '.join([total, *others])})"
        return lets

    def declare(self, parameters: dict[str, Quantity], variables: dict[str, Quantity]) -> None:
        stems = sorted({variable.stem for variable in self.model.variables.values()})
        letters = self.random.sample("abcfghjkpq", len(stems))
        neutral = {stem: f"X{letter}" for stem, letter in zip(stems, letters, strict=True) if Way.NEUTRAL in self.ways}
        values: dict[str, str] = {}
        self.names["N"] = "N"
        for name, quantity in (parameters | self.model.variables | variables).items():
            dimensions = [each for each in quantity.levels if each in self.dimensions]
            rest = {each: level for each, level in quantity.levels.items() if each not in dimensions}
            array = name if name == "V" and rest else flat_name(neutral.get(quantity.stem, quantity.stem), rest)
            self.names[name] = element(array, (quantity.levels[each] for each in dimensions))
            value = values[self.names[name]] = number(quantity.value / (self.scale if quantity.extensive else 1))
            head = element(array, (DIMENSIONS[each][0][0] for each in dimensions))
            plain = Way.NUMBERS in self.ways and not dimensions
            if name == "N":
                plain = Way.R_LEFT_OUT not in self.ways and (plain or Way.PROPORTIONS in self.ways)
            if name in parameters and plain:
                self.names[name] = value
            elif name in parameters:
                self.parameters[head] = self.names[name]
            elif name in variables:
                self.arrays[array] = dimensions
                person = quantity.population and self.ways.isdisjoint(WITH_EQUATIONS)
                (self.compartments if person else self.states)[head] = self.names[name]

        def table(head: str) -> str:
            for (index, _), levels in DIMENSIONS.values():
                if index in subscripts_of(head):
                    return f"[{', '.join(table(substitute(head, {index: level})) for level in levels)}]"
            return values.get(head, "0")

        for declarations in (self.parameters, self.compartments, self.states):
            declarations.update({head: table(head) for head in declarations})

    def spelt(self, text: str) -> str:
        return with_sums(substitute(substitute(text, self.inline), self.names), self.arrays)

    def tidy(self, text: str) -> str:
        terms = terms_of(text, Way.MULTIPLIED_OUT in self.ways)
        if Way.SHUFFLED in self.ways:
            self.random.shuffle(terms)
        return written(terms)

    def arrows(self, flows: list[Flow], variables: dict[str, Quantity]) -> list[Arrow]:
        def tabulate(index: str, factors: list[str]) -> str:
            head = f"relative{len(self.parameters)}[{index}]"
            self.parameters[head] = f"[{', '.join(self.tidy(factor) for factor in factors)}]"
            return head

        arrows = []
        for flow in flows:
            source, target = (self.names[end] if end in variables else "" for end in (flow.source, flow.target))
            bare = Flow(flow.source, flow.target, flow.rate, flow.drivers)
            rate = self.spelt(bare.each() if source else bare.total())
            if source or target:
                arrows.append(Arrow(source, target, rate, self.spelt(flow.susceptibility)))
        for dimension in self.dimensions:
            arrows = folded(arrows, dimension, tabulate)
        return [Arrow(source, target, f"{factor}*({rate})") for source, target, rate, factor in arrows]

    def write_flows(self, arrows: list[Arrow]) -> None:
        # A sink or source over an index that only the other end has would need a sum.
        whole = [each for each in arrows if all(each[:2]) and subscripts_of(each.source) == subscripts_of(each.target)]
        split = self.random.sample(whole, min(2, len(whole))) if Way.SPLIT in self.ways else []
        for arrow in arrows:
            source, target, rate, _ = arrow
            total = self.tidy(f"{rate}*{source or 1}")
            leaving = f"{self.tidy(rate)} each" if source and Way.EACH in self.ways else total
            if arrow in split:
                self.flows += [Arrow(source, "", leaving), Arrow("", target, total)]
            else:
                self.flows.append(Arrow(source, target, leaving))

    def write_equations(self, arrows: list[Arrow]) -> None:
        for head in self.states:
            array, terms, exits = NAME.findall(head)[0], ["0"], []
            for source, target, rate, _ in arrows:
                total = f"{rate}*{source or 1}"
                if NAME.findall(target)[:1] == [array]:
                    terms.append(share_of_equation(head, target, source, total))
                if Way.COLLECTED in self.ways and source == head and {*subscripts_of(target)} <= {*subscripts_of(head)}:
                    exits.append(rate)
                elif NAME.findall(source)[:1] == [array]:
                    terms.append("-" + share_of_equation(head, source, target, total))
            if exits:
                terms.append(f"-({' + '.join(exits)})*{head}")
            if head == "N":
                terms += map(self.spelt, self.model.change_of_total)
            self.equations[head] = self.tidy(" + ".join(terms[1:] or terms))
