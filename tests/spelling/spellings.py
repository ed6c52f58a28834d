"""The ways to write a model down. A spelling is a set of them that fit the model and each other."""

from enum import StrEnum
from random import Random

from model import Model


class Way(StrEnum):
    TOTALS = "flows with totals"
    EACH = "flows with each"
    EQUATIONS = "equations"
    REACTIONS = "SBML reactions"
    RATE_RULES = "SBML rate rules"
    SPLIT = "a sink and a source"
    COLLECTED = "exits collected"
    MULTIPLIED_OUT = "multiplied out"
    NUMBERS = "numbers"
    PROPORTIONS = "proportions"
    WRITTEN_TOTAL = "N written out"
    PARAMETER_TOTAL = "N a parameter"
    STATE_TOTAL = "N a state"
    NO_S = "S eliminated"
    NO_R = "R eliminated"
    BY_LET = "eliminated by let"
    R_LEFT_OUT = "R left out"
    TALLY = "tally"
    SHUFFLED = "shuffled"
    NEUTRAL = "neutral names"
    STRAINS = "strains as a dimension"
    HISTORIES = "strains as P[x, y]"
    VACCINATION = "vaccination as a dimension"


Spelling = set[Way]

# A model is written in each of these in turn. Equations have the most variants.
NOTATIONS = (Way.TOTALS, Way.EACH, Way.EQUATIONS, Way.EQUATIONS, Way.EQUATIONS, Way.REACTIONS, Way.RATE_RULES)
WITH_EQUATIONS = {Way.EQUATIONS, Way.RATE_RULES}
SBML = {Way.REACTIONS, Way.RATE_RULES}
WAY_OF_DIMENSION = {"strain": Way.STRAINS, "vax": Way.VACCINATION, "first": Way.HISTORIES, "second": Way.HISTORIES}


def draw_spelling(model: Model, notation: Way, random: Random) -> Spelling:
    ways = {notation}

    def maybe(chance: float, *choices: Way) -> bool:
        if drawn := bool(choices) and random.random() < chance:
            ways.add(random.choice(choices))
        return drawn

    def is_scalar(name: str) -> bool:
        return ways.isdisjoint(WAY_OF_DIMENSION[dimension] for dimension in model.variables[name].levels)

    if notation not in SBML:
        for way in sorted({WAY_OF_DIMENSION[name] for each in model.variables.values() for name in each.levels}):
            maybe(0.3 if notation in WITH_EQUATIONS else 0.6, way)
    constant = not model.change_of_total
    # Recovered whom no other rate reads can go unmentioned, and then only a parameter N says how many there are.
    unread = all(flow.source != model.recovered or not flow.target for flow in model.flows)
    if constant and unread and is_scalar(model.recovered) and maybe(0.15, Way.R_LEFT_OUT):
        ways.add(Way.PARAMETER_TOTAL)
    else:
        maybe(0.25, Way.PROPORTIONS)
        spare = [way for way, name in ((Way.NO_S, model.susceptible), (Way.NO_R, model.recovered)) if is_scalar(name)]
        if notation in WITH_EQUATIONS and maybe(0.6, *spare):
            ways.add(Way.PARAMETER_TOTAL if constant else Way.STATE_TOTAL)
            maybe(1 if constant and unread and Way.NO_R in ways else 0.4, Way.BY_LET)
        elif not (constant and maybe(1 if Way.PROPORTIONS in ways else 0.3, Way.PARAMETER_TOTAL)):
            maybe(0.35, Way.WRITTEN_TOTAL)
    if notation in WITH_EQUATIONS:
        maybe(0.7, Way.MULTIPLIED_OUT, Way.COLLECTED)
    else:
        maybe(0.2, Way.SPLIT)
    for chance, way in ((0.3, Way.NUMBERS), (0.25, Way.TALLY), (0.5, Way.SHUFFLED), (0.4, Way.NEUTRAL)):
        maybe(chance, way)
    return ways
