"""The maximum-likelihood fit of models/school.epi in SciPy, from the model's own values and no other start.

Usage: scipy_fit.py METHOD TOLERANCE DATA.csv. It prints beta, gamma and spread, each with its standard error.
"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint  # type: ignore[import]
from scipy.optimize import minimize  # type: ignore[import]
from scipy.special import digamma, gammaln  # type: ignore[import]

Array = NDArray[np.float64]


def slope(y: Array, _t: float, contact: float, gamma: float) -> list[float]:
    """S and I, then their derivatives by log beta, then by log gamma."""
    s, i, s_beta, i_beta, s_gamma, i_gamma = y.tolist()
    infection, recovery = contact * s * i, gamma * i
    by_beta = contact * (s_beta * i + s * i_beta) + infection
    by_gamma = contact * (s_gamma * i + s * i_gamma)
    return [
        -infection,
        infection - recovery,
        -by_beta,
        by_beta - gamma * i_beta,
        -by_gamma,
        by_gamma - gamma * i_gamma - recovery,
    ]


def solve(method: str, tolerance: float, data: str) -> Array:
    """`tolerance` is the solver's; the optimiser's follows it."""
    days, counts = np.loadtxt(data, delimiter=",", skiprows=1).T
    times = np.concatenate(([0], days))

    def cost(logs: Array) -> tuple[float, Array]:
        beta, gamma, spread = np.exp(logs).tolist()
        rows = odeint(slope, [762, 1, 0, 0, 0, 0], times, (beta / 763, gamma), rtol=tolerance, atol=tolerance)[1:]
        mean, size = np.maximum(rows[:, 1], 1e-300), 1 / spread
        log_share = np.log(size / (size + mean))
        likelihood = gammaln(counts + size) - gammaln(size) + size * log_share + counts * np.log(mean / (size + mean))
        by_mean = counts / mean - (counts + size) / (mean + size)
        by_size = digamma(counts + size) - digamma(size) + log_share + (mean - counts) / (size + mean)
        return -likelihood.sum(), np.array([-by_mean @ rows[:, 3], -by_mean @ rows[:, 5], size * by_size.sum()])

    options = {"gtol": min(1e4 * tolerance, 0.1)} | ({"ftol": 0.0} if method == "L-BFGS-B" else {})
    near = minimize(cost, np.log([1, 0.3, 0.2]), jac=True, method=method, options=options)
    covariance = np.linalg.inv([(cost(near.x + step)[1] - near.jac) / 1e-4 for step in 1e-4 * np.eye(3)])
    # The standard errors need the curvature anyway, so a last step by Newton's method is free.
    best = np.exp(near.x - covariance @ near.jac)
    return np.column_stack([best, best * np.sqrt(covariance.diagonal())])


if __name__ == "__main__":
    print("value,se")
    print("\n".join(f"{value!r},{se!r}" for value, se in solve(sys.argv[1], float(sys.argv[2]), sys.argv[3]).tolist()))
