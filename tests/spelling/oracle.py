"""Works out a model's answers from its known roles, by the definitions of docs/r0.md and docs/outbreak.md."""

import math
from collections.abc import Callable

import numpy as np
from model import Flow, Model
from numpy.typing import NDArray

Array = NDArray[np.float64]

# In days. Rates are at most about 1 a day, so the Runge-Kutta method is good to about 1e-6.
STEP = 0.2
# The step is cut into this many around the peak.
REFINEMENT = 100
# The share of the population still infected at which an outbreak is taken as over.
EXTINCT = 1e-10
# 2^20 steps are 200 times the longest mean stay.
DOUBLINGS = 20
# With these the infection may persist, or the hosts' attack rate is not one number.
WITHOUT_OUTBREAK = {"births", "recruitment", "waning", "vaccine wanes", "vectors"}


def compiled(model: Model, expressions: list[str]) -> Callable[[Array], Array]:
    scope = {"exp": math.exp} | {name: parameter.value for name, parameter in model.parameters.items()}
    total = " + ".join(model.members("hosts"))
    function = eval(f"lambda {', '.join(model.variables)}: [N := {total}, {', '.join(expressions)}][1:]", scope)
    return lambda state: np.array(function(*state.tolist()), dtype=float)


def stoichiometry(model: Model, flows: list[Flow]) -> Array:
    return np.array([[(flow.target == name) - (flow.source == name) for flow in flows] for name in model.variables])


def linearised(model: Model, state: Array) -> tuple[Array, Array]:
    """F and V, which hold each flow's rate per case: per case in its source if that is infected, else per driver."""
    infected = [name for name, variable in model.variables.items() if variable.infected]
    new, transitions = np.zeros((2, len(infected), len(infected)))
    for flow in model.flows:
        per_case = {flow.source: flow.each()}
        if flow.source not in infected:
            scale = f"{flow.susceptibility}*({flow.rate})*{flow.source or 1}"
            per_case = {name: f"{scale}*{weight}" for names, weight in flow.drivers.items() for name in names}
        change = stoichiometry(model, [flow])[[variable.infected for variable in model.variables.values()], 0]
        for name, rate in zip(per_case, compiled(model, list(per_case.values()))(state), strict=True):
            if model.is_infection(flow):
                new[:, infected.index(name)] += rate * change
            else:
                transitions[:, infected.index(name)] -= rate * change
    return new, transitions


def reproduction_number(model: Model, state: Array) -> float:
    new, transitions = linearised(model, state)
    return float(max(abs(np.linalg.eigvals(new @ np.linalg.inv(transitions)))))


def disease_free(model: Model) -> Array:
    start = dict.fromkeys(model.variables, 0.0)
    for name, variable in model.variables.items():
        if variable.population:
            start[variable.origin or name] += variable.value
    # Without infection x' = A x + b, so Euler's step is a matrix, whose powers tend to the exact limit.
    flows = [flow for flow in model.flows if not flow.drivers]
    rates, changes = compiled(model, [flow.total() for flow in flows]), stoichiometry(model, flows)
    constant = rates(np.zeros(len(start)))
    slopes = [(rates(model.size * unit) - constant) / model.size for unit in np.eye(len(start))]
    step = np.eye(len(start) + 1)
    step[:-1] += STEP * changes @ np.column_stack([*slopes, constant])
    settled: Array = np.linalg.matrix_power(step, 2**DOUBLINGS) @ np.array([*start.values(), 1])
    return settled[:-1]


def wholly_susceptible(model: Model, equilibrium: Array) -> Array:
    hosts = np.array([variable.population == "hosts" for variable in model.variables.values()])
    state = np.where(hosts, 0, equilibrium)
    state[list(model.variables).index(model.susceptible)] = equilibrium[hosts].sum()
    return state


def outbreak(model: Model, start: Array) -> dict[str, float]:
    rates = compiled(model, [flow.total() for flow in model.flows])
    # The last row counts the new infections.
    changes = np.vstack([stoichiometry(model, model.flows), [model.is_infection(flow) for flow in model.flows]])
    cases = np.array([bool(variable.origin) for variable in model.variables.values()] + [False], dtype=float)

    def advance(state: Array, step: float) -> Array:
        slopes = [changes @ rates(state[:-1])]
        for share in (0.5, 0.5, 1):
            slopes.append(changes @ rates((state + share * step * slopes[-1])[:-1]))
        result: Array = state + step / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
        return result

    run = [np.append(start, 0)]
    while cases @ run[-1] > EXTINCT * model.size:
        run.append(advance(run[-1], STEP))
    near_peak = [run[max(0, int(np.argmax(np.array(run) @ cases)) - 1)]]
    for _ in range(2 * REFINEMENT):
        near_peak.append(advance(near_peak[-1], STEP / REFINEMENT))
    peak = {"peak": float(max(np.array(near_peak) @ cases))}
    # Whether a second strain in someone who is infected already makes a new case is a matter of convention.
    return peak if "coinfection" in model.features else peak | {"attack_rate": float(run[-1][-1] / model.size)}


def answers(model: Model) -> dict[str, float]:
    start = np.array([variable.value for variable in model.variables.values()], dtype=float)
    equilibrium = disease_free(model)
    new, transitions = linearised(model, start)
    return {
        "r0": reproduction_number(model, wholly_susceptible(model, equilibrium)),
        "rc": reproduction_number(model, equilibrium),
        "re": reproduction_number(model, start),
        "growth_rate": float(max(np.linalg.eigvals(new - transitions).real)),
    } | ({} if model.features & WITHOUT_OUTBREAK else outbreak(model, start))
