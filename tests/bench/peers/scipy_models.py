"""The models of the `run` benchmarks in SciPy, each printed as daily totals by compartment.

Usage: scipy_models.py METHOD TOLERANCE (sir | groups FOLDER | patches COUNT SPACING)
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint, solve_ivp  # type: ignore[import]

Array = NDArray[np.float64]


class Model(NamedTuple):
    slope: Callable[[float, Array], Array | list[float]]
    start: Array  # A row a compartment.
    days: int


def sir() -> Model:
    def slope(_t: float, y: Array) -> list[float]:
        s, i, _ = y.tolist()
        infection = 0.3 * s * i / 1000
        return [-infection, infection - 0.1 * i, 0.1 * i]

    return Model(slope, np.array([[990.0], [10.0], [0.0]]), 160)


def groups(folder: str) -> Model:
    people = np.loadtxt(f"{folder}/population.csv", delimiter=",", skiprows=1, usecols=1)
    # No group changes size, so the division by N is done once.
    transmission = 0.04 * np.loadtxt(f"{folder}/contacts.csv", delimiter=",") / people
    start = np.zeros((4, len(people)))
    start[2, 0] = 10
    start[0] = people - start[2]

    def slope(_t: float, y: Array) -> Array:
        s, e, i, _ = y.reshape(4, -1)
        infection, onset, recovery = s * (transmission @ i), 0.2 * e, 0.2 * i
        return np.concatenate((-infection, infection - onset, onset - recovery, recovery))

    return Model(slope, start, 365)


def patches(count: str, spacing: str) -> Model:
    start = np.zeros((3, int(count)))
    start[0] = 1000
    start[1, :: int(spacing)] = 10

    def slope(_t: float, y: Array) -> Array:
        s, i, r = y.reshape(3, -1)
        change = np.empty_like(start)
        np.divide(-0.4 * s * i, s + i + r, out=change[0])
        np.multiply(0.1, i, out=change[2])
        np.subtract(-change[0], change[2], out=change[1])
        leftward = 0.01 * (i[1:] - i[:-1])
        change[1, :-1] += leftward
        change[1, 1:] -= leftward
        return change.ravel()

    return Model(slope, start, 100)


def solve(method: str, tolerance: float, name: str, *arguments: str) -> Array:
    """`method` is odeint, reference, or one of solve_ivp's."""
    makers: dict[str, Callable[..., Model]] = {"sir": sir, "groups": groups, "patches": patches}
    slope, start, end = makers[name](*arguments)
    days = np.arange(end + 1.0)
    if method == "odeint":
        # A band spares it the memory for a dense Jacobian, which it never uses on these models.
        band = {"ml": 0, "mu": 0} if name == "patches" else {}
        rows = odeint(slope, start.ravel(), days, rtol=tolerance, atol=tolerance, tfirst=True, **band)
    elif method == "reference":
        # Short steps, because interpolating within long ones loses digits.
        rows = solve_ivp(
            slope, (0, end), start.ravel(), "DOP853", days, rtol=tolerance, atol=tolerance, max_step=0.5
        ).y.T
    else:
        rows = solve_ivp(slope, (0, end), start.ravel(), method, days, rtol=tolerance, atol=tolerance).y.T
    return np.column_stack([days, rows.reshape(len(days), *start.shape).sum(2)])


if __name__ == "__main__":
    totals = solve(sys.argv[1], float(sys.argv[2]), *sys.argv[3:])
    print("t,S,E,I,R" if sys.argv[3] == "groups" else "t,S,I,R")
    print("\n".join(",".join(map(repr, row)) for row in totals.tolist()))
