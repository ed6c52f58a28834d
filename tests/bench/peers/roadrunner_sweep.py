"""The SEIR sweep in libRoadRunner. A method is `adams` or `bdf`, then `-event` or `-grid` by how it finds the peak."""

import functools
from typing import Any

import numpy as np
import roadrunner  # type: ignore[import]
from worker import Array, serve

PEOPLE, CASES, END = 1e6, 10.0, 365


@functools.cache
def seir(with_event: bool) -> Any:
    """The model without R, which neither metric needs."""
    runner = roadrunner.RoadRunner()
    runner.addCompartment("town", 1.0, False)
    for name, amount in ("S", PEOPLE - CASES), ("E", 0.0), ("I", CASES):
        runner.addSpecies(name, "town", initAmount=amount, hasOnlySubstanceUnits=True, forceRegenerate=False)
    runner.addParameter("contact", 0.0, False)
    runner.addParameter("peak", 0.0, False)
    runner.addReaction("infection", ["S"], ["E"], "contact*S*I", False)
    runner.addReaction("onset", ["E"], ["I"], "0.2*E", False)
    runner.addReaction("recovery", ["I"], [], "0.1*I", False)
    if with_event:
        runner.addEvent("turn", True, "0.2*E < 0.1*I && I > 1000", False)
        runner.addEventAssignment("turn", "peak", "I", False)
    runner.regenerateModel()
    runner.timeCourseSelections = ["I"]
    return runner


def peaks_between_days(days: Array) -> Array:
    """The top of the polynomial through the days around each row's highest."""
    offsets = np.arange(-6, 7)
    around = np.take_along_axis(days, days.argmax(1)[:, None] + offsets, 1)
    polynomial: Any = np.polynomial.polynomial
    curve = polynomial.polyfit(offsets, around.T, len(offsets) - 1)
    rise, bend = polynomial.polyder(curve), polynomial.polyder(curve, 2)
    day = np.zeros(len(days))
    for _ in range(3):
        day -= polynomial.polyval(day, rise, False) / polynomial.polyval(day, bend, False)
    return np.asarray(polynomial.polyval(day, curve, False))


def sweep(method: str, tolerance: float, betas: Array) -> Array:
    formula, finder = method.split("-")
    runner = seir(finder == "event")
    integrator, model = runner.getIntegrator(), runner.getModel()
    integrator.stiff = formula == "bdf"
    integrator.relative_tolerance = tolerance
    # libRoadRunner scales the absolute tolerance by each initial value, unless it is given state by state.
    integrator.absolute_tolerance = [tolerance] * 3
    peaks, escaped, days = np.empty(len(betas)), np.empty(len(betas)), np.empty((len(betas), END + 1))
    for row, beta in enumerate(betas.tolist()):
        model.reset()
        model["contact"] = beta / PEOPLE
        if finder == "event":
            integrator.restart(0.0)
            integrator.integrate(0.0, END)
            peaks[row] = model["peak"]
        else:
            days[row] = runner.simulate(0, END, END + 1)[:, 0]
        escaped[row] = model["S"]
    return np.column_stack([peaks if finder == "event" else peaks_between_days(days), escaped])


if __name__ == "__main__":
    serve(sweep)
