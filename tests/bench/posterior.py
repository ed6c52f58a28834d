"""Judges draws from the posterior of models/school.epi."""

import numpy as np
from scipy.integrate import solve_ivp  # type: ignore[import]
from scipy.special import gammaln  # type: ignore[import]
from timing import Array
from workbench import MODELS


def exact_moments() -> tuple[Array, Array]:
    """The means and standard deviations of beta, gamma and spread, by quadrature over their logarithms."""
    days, counts = np.loadtxt(MODELS / "school.csv", delimiter=",", skiprows=1).T
    beta, gamma = (axis.ravel() for axis in np.meshgrid(np.geomspace(1.2, 2.8, 90), np.geomspace(0.25, 0.9, 60)))

    def slope(_t: float, y: Array) -> Array:
        s, i = y.reshape(2, -1)
        return np.concatenate((-beta * s * i / 763, beta * s * i / 763 - gamma * i))

    start = np.repeat([762.0, 1.0], len(beta))
    mean = solve_ivp(slope, (0, days[-1]), start, "DOP853", days, rtol=1e-10, atol=1e-10).y[len(beta) :]
    spread = np.geomspace(1e-4, 3, 60)[:, None]
    size = 1 / spread[:, :, None]
    likelihood = gammaln(counts + size) - gammaln(size) - size * np.log1p(mean / size) - counts * np.log1p(size / mean)
    prior = -((beta - 2) ** 2) / 2 - ((gamma - 0.4) / 0.5) ** 2 / 2 - 5 * spread
    density = likelihood.sum(2) + prior + np.log(beta * gamma * spread)
    weights = np.exp(density - density.max())
    weights /= weights.sum()
    means = np.array([(weights * values).sum() for values in (beta, gamma, spread)])
    squares = np.array([(weights * values**2).sum() for values in (beta, gamma, spread)])
    return means, np.sqrt(squares - means**2)


def effective_size(draws: Array, chains: int) -> float:
    """The effective size of one parameter's draws, given chain after chain, with Geyer's initial monotone sequence."""
    halves = draws.reshape(2 * chains, -1)
    length = halves.shape[1]
    spectrum = np.fft.rfft(halves - halves.mean(1)[:, None], 2 * length)
    covariance = np.fft.irfft(abs(spectrum) ** 2)[:, :length].mean(0) / length
    correlation = 1 - (covariance[0] - covariance) / (covariance[0] + halves.mean(1).var(ddof=1))
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(1)
    return float(len(draws) / (2 * np.minimum.accumulate(pairs).clip(0).sum() - 1))
