"""The errors of a raw titration's two readings, from its scatter.

Where the curve is flat the pH reading limits θ, and at an equivalence point the volume does.
A wrong ratio of the two gives a few rows all the weight, and intervals that are too narrow.
"""

import numpy as np
from scipy import optimize

from polyion.fitting.least_squares import Minimum, descend, jacobian, minimise, valleys
from polyion.fitting.problem import Problem
from polyion.model.checks import Floats

_ROUNDS = 4
_LEEWAY = 2.0  # of ln(ratio) about the assumed one, which holds where the rows say nothing
_REACH = 10.0  # of the ln of each factor


def solve(problem: Problem, bounds: Floats) -> Minimum:
    """Settle the errors that were not stated, and then minimise."""
    starts = problem.starts()
    if problem.assumed.any():
        x, *others = (point for point, _ in valleys(problem.residuals, starts, bounds))
        for _ in range(_ROUNDS):
            before = problem.error_factors
            problem.rescale(_likeliest_factors(problem, x, bounds))
            x = descend(problem.residuals, x, bounds, tolerance=1e-6)[0]
            if np.ptp(np.log(problem.error_factors / before)) < 0.1:
                break
        starts = [[x], *([point] for point in others)]
    return minimise(problem.residuals, starts, bounds, problem.stated_errors)


def _likeliest_factors(problem: Problem, x: Floats, bounds: Floats) -> Floats:
    """By restricted maximum likelihood, which allows for the scatter that the fit absorbs."""
    compared = [problem.compare(x, index) for index in range(len(problem.sets))]
    error = np.concatenate([one.error for one in compared])
    parts = np.concatenate([one.parts for one in compared])
    assumed = np.repeat(problem.assumed, [len(one.error) for one in compared], axis=0)
    misfit = problem.residuals(x) * error
    directions, strength, _ = np.linalg.svd(
        jacobian(problem.residuals, x, bounds), full_matrices=False
    )
    slopes = directions[:, strength > 1e-7 * strength[0]] * error[:, None]

    def deviance(log_factors: Floats) -> float:
        sigma = np.linalg.norm(parts * np.exp(log_factors * assumed), axis=1)
        basis, triangle = np.linalg.qr(slopes / sigma[:, None])
        left = misfit / sigma - basis @ (basis.T @ (misfit / sigma))
        spread = np.log(sigma).sum() + np.log(np.abs(np.diag(triangle))).sum()
        ratio = np.diff(log_factors * assumed.any(axis=0))[0]
        return float(left @ left + 2 * spread + (ratio / _LEEWAY) ** 2)

    start = np.log(problem.error_factors)
    found = optimize.minimize(deviance, start, bounds=[(-_REACH, _REACH)] * 2, tol=1e-6)
    return np.asarray(np.exp(found.x))
