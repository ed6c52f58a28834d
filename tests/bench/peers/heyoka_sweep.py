"""The SEIR sweep in heyoka's batch mode. A method is `batch-LANES`.

Finding each peak by an event or from a grid takes several times as long as the solve, because of the calls into
Python. So the time of the peak is interpolated from a few sets, and each solve merely pauses there.
"""

from typing import Any

import heyoka  # type: ignore[import]
import numpy as np
from worker import Array, serve

PEOPLE, CASES, SIGMA, GAMMA, END = 1e6, 10.0, 0.2, 0.1, 365.0
START = np.array([[PEOPLE - CASES], [0.0], [CASES]])
SCOUTS = 256


def compile_batch(lanes: int, tolerance: float) -> Any:
    s, e, i = heyoka.make_vars("S", "E", "I")
    infection = heyoka.par[0] * (s * i)
    system = [(s, -infection), (e, infection - SIGMA * e), (i, SIGMA * e - GAMMA * i)]
    return heyoka.taylor_adaptive_batch(system, START.repeat(lanes, 1), tol=tolerance, fast_math=True)


def to_peak(state: Array, contacts: Array) -> tuple[Array, Array]:
    """The time to the peak of I and its height, by the parabola at a state near it."""
    s, e, i = state
    rise = SIGMA * e - GAMMA * i
    wait = rise / (GAMMA * rise - SIGMA * (contacts * s * i - SIGMA * e))
    return wait, i + rise * wait / 2


def peak_times(solver: Any, contacts: Array) -> Array:
    days = np.arange(END)[:, None].repeat(len(contacts), 1)
    solver.state[:], solver.pars[0] = START, contacts
    solver.set_time(0.0)
    rows = solver.propagate_grid(days)[1]
    highest = rows[:, 2].argmax(0)
    solver.state[:] = rows[highest, :, np.arange(len(contacts))].T
    solver.set_time(highest.astype(float))
    solver.propagate_for(to_peak(solver.state, contacts)[0])
    return np.asarray(solver.time + to_peak(solver.state, contacts)[0])


def sweep(method: str, tolerance: float, betas: Array) -> Array:
    # Each sweep pays for its compilation, as epic's does.
    heyoka.llvm_state.clear_memcache()
    lanes = int(method.removeprefix("batch-"))
    solver = compile_batch(lanes, tolerance)
    contacts = np.pad(betas / PEOPLE, (0, -len(betas) % lanes), "edge").reshape(-1, lanes)

    scouts = np.geomspace(contacts.min(), contacts.max(), SCOUTS)
    times = np.concatenate([peak_times(solver, batch) for batch in scouts.reshape(-1, lanes)])
    pauses = 1 / np.interp(contacts, scouts, 1 / times)

    state, parameters = solver.state, solver.pars
    paused, escaped = np.empty((3, *contacts.shape)), np.empty_like(contacts)
    for batch, pause in enumerate(pauses.tolist()):
        state[:], parameters[0] = START, contacts[batch]
        solver.set_time(0.0)
        solver.propagate_until(pause)
        paused[:, batch] = state
        solver.propagate_until(END)
        escaped[batch] = state[0]
    return np.column_stack([to_peak(paused, contacts)[1].ravel(), escaped.ravel()])[: len(betas)]


if __name__ == "__main__":
    heyoka.llvm_state.set_diskcache_enabled(False)
    serve(sweep)
