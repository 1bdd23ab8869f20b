"""Bounded least squares with standard errors and profile intervals. It knows no chemistry."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special

from polyion.model.checks import Floats

Residuals = Callable[[Floats], Floats]
CONFIDENCE = 0.95
_POLISHED = 3  # of each family of starts
_RESTARTS = 3
_SAME = 1e-3  # minima this close are one
_STEP = 1e-5  # of a central difference; every coordinate is of order one


@dataclass(frozen=True)
class Minimum:
    """The best point, with its uncertainty."""

    x: Floats
    chi_square: float
    axes: Floats  # of the error ellipsoid, as columns; huge along what the data do not feel
    quantile: float  # the half width of an interval, in standard errors
    intervals: Floats  # over (coordinate, low or high); a bound where the profile reaches it
    rivals: tuple[Floats, ...]  # separate minima that fit as well

    @property
    def covariance(self) -> Floats:
        """Of the coordinates, in the linear approximation."""
        return self.axes @ self.axes.T


def minimise(
    residuals: Residuals, starts: Sequence[Sequence[Floats]], bounds: Floats, stated_errors: bool
) -> Minimum:
    """Descend from the best starts of each family, and from any lower point that a profile meets.

    The scatter sets the size of the errors. Stated errors are trusted unless it exceeds them.
    """
    minima = valleys(residuals, starts, bounds)
    for restart in range(_RESTARTS + 1):
        minima.sort(key=lambda pair: pair[1])
        (x, chi_square), *others = minima
        slopes = jacobian(residuals, x, bounds)
        variance, quantile = _scatter(chi_square, slopes.shape[0] - len(x), stated_errors)
        axes, ceiling = _error_axes(slopes), chi_square + variance * quantile**2
        profiles = [_Profile(residuals, bounds, (x, chi_square), ceiling)]
        intervals, rivals = profiles[0].intervals(axes), []
        for other, height in others:
            # Another valley that fits as well belongs to the intervals, ridge or no ridge.
            apart = (other < intervals[:, 0] - _SAME) | (other > intervals[:, 1] + _SAME)
            if height < ceiling and apart.any():
                profiles.append(_Profile(residuals, bounds, (other, height), ceiling))
                both = np.hstack([intervals, profiles[-1].intervals(axes)])
                intervals = np.column_stack([both.min(axis=1), both.max(axis=1)])
                rivals.append(other)
        lowest = min((profile.lowest for profile in profiles), key=lambda pair: pair[1])
        if lowest[1] > chi_square - 0.01 * variance or restart == _RESTARTS:
            break
        minima.append(descend(residuals, lowest[0], bounds))
    return Minimum(x, chi_square, math.sqrt(variance) * axes, quantile, intervals, tuple(rivals))


def valleys(
    residuals: Residuals, starts: Sequence[Sequence[Floats]], bounds: Floats
) -> list[tuple[Floats, float]]:
    """The distinct minima below the best starts of each family, with χ², lowest first."""
    minima = []
    for family in starts:
        inside = (np.clip(x, bounds[:, 0], bounds[:, 1]) for x in family)
        ranked = sorted(inside, key=partial(_chi_square, residuals))
        minima += [descend(residuals, x, bounds) for x in ranked[:_POLISHED]]
    minima.sort(key=lambda pair: pair[1])
    return [
        (x, chi_square)
        for i, (x, chi_square) in enumerate(minima)
        if all(np.abs(x - lower).max() > _SAME for lower, _ in minima[:i])
    ]


def _chi_square(residuals: Residuals, x: Floats) -> float:
    return float(np.sum(residuals(x) ** 2))


def _scatter(chi_square: float, freedom: int, stated_errors: bool) -> tuple[float, float]:
    """The variance of a residual, and Student's quantile that goes with it."""
    # The floor keeps rounding from passing for precision in data without noise.
    variance = max(chi_square / freedom, 1e-18)
    quantile = float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2))
    if stated_errors and variance < 1:
        return 1.0, max(float(special.ndtri((1 + CONFIDENCE) / 2)), quantile * math.sqrt(variance))
    return variance, quantile


def descend(
    residuals: Residuals, x: Floats, bounds: Floats, tolerance: float = 1e-11
) -> tuple[Floats, float]:
    """The nearest minimum, and its χ²."""
    if not len(x):
        return x, _chi_square(residuals, x)
    # The search runs about 1, since its first step is as long as the starting vector.
    shift = np.clip(x, bounds[:, 0], bounds[:, 1]) - 1

    def shifted(y: Floats) -> Floats:
        return residuals(np.clip(y + shift, bounds[:, 0], bounds[:, 1]))

    result = optimize.least_squares(
        shifted,
        np.ones(len(x)),
        bounds=(np.minimum(bounds[:, 0] - shift, 1), np.maximum(bounds[:, 1] - shift, 1)),
        ftol=tolerance,
        xtol=1e-11,
        gtol=1e-15,
        max_nfev=150,
    )
    return np.clip(result.x + shift, bounds[:, 0], bounds[:, 1]), 2 * float(result.cost)


def jacobian(function: Residuals, x: Floats, bounds: Floats) -> Floats:
    """Central differences that stay within the bounds, over (value, coordinate)."""
    columns = []
    for i, step in enumerate(_STEP * np.eye(len(x))):
        low, high = np.maximum(x - step, bounds[:, 0]), np.minimum(x + step, bounds[:, 1])
        columns.append((function(high) - function(low)) / (high[i] - low[i]))
    return np.transpose(columns)


def _error_axes(slopes: Floats) -> Floats:
    """A in A Aᵀ = (JᵀJ)⁻¹, with a flat direction as a huge variance and not as none."""
    _, singular, directions = np.linalg.svd(slopes, full_matrices=False)
    singular = np.maximum(singular, 1e-9 * singular[0] + 1e-30)
    return np.asarray(directions.T / singular)


class _Profile:
    """Follows one coordinate from a minimum, refitting the others, until χ² meets a ceiling."""

    def __init__(
        self, residuals: Residuals, bounds: Floats, best: tuple[Floats, float], ceiling: float
    ) -> None:
        self.residuals, self.bounds, self.rise = residuals, bounds, ceiling - best[1]
        self.lowest, (self.x, self.chi_square) = best, best

    def intervals(self, unit_axes: Floats) -> Floats:
        """Over (coordinate, low or high). To first order, χ² rises by 1 along each axis."""
        x, axes = self.x, math.sqrt(self.rise) * unit_axes
        ends = [[self._end(x, i, side, axes @ axes[i]) for side in (0, 1)] for i in range(len(x))]
        return np.array(ends)

    def _end(self, x: Floats, i: int, side: int, covariance: Floats) -> float:
        """The low (0) or high (1) end of the interval of coordinate i."""
        sign, room = 2 * side - 1, abs(self.bounds[i, side] - x[i])
        linear = math.sqrt(covariance[i])
        if room < 1e-9 or linear < min(room, 1e-5):  # too narrow for curvature to matter
            return float(self.bounds[i, side] if room < 1e-9 else x[i] + sign * linear)
        # √(Δχ²/rise) is nearly linear in the distance, so secants find where it is 1.
        inner, inner_height, outer, outer_height = 0.0, 0.0, math.inf, math.inf
        point, heading = x, sign * covariance / covariance[i] * (linear < 1)
        distance = min(linear, 0.5, room)
        for _ in range(40):
            # A direction that the data hardly feel can throw the heading into another valley.
            starts = np.clip([point + heading * (distance - inner), point], *self.bounds.T)
            starts[:, i] = x[i] + sign * distance if distance < room else self.bounds[i, side]
            reached, height = self._refit(i, min(starts, key=partial(_chi_square, self.residuals)))
            if abs(height - 1) < 2e-3:
                return float(x[i] + sign * min(distance / height, room))
            if height > 1:
                outer, outer_height = distance, height
            elif distance >= room:
                return float(self.bounds[i, side])
            else:
                gain = (height - inner_height) / (distance - inner)
                heading = (reached - point) / (distance - inner)
                point, inner, inner_height = reached, distance, height
            if math.isinf(outer):
                distance = min(inner + (1 - height) / max(gain, 1e-12), 3 * inner, room)
            elif outer - inner < 1e-3 * outer:
                break
            else:
                share = (1 - inner_height) / (outer_height - inner_height)
                if outer_height > 1.2:  # far from linear: do not creep
                    share = max(share, 0.25)
                distance = inner + share * (outer - inner)
        return float(x[i] + sign * min(outer, room))

    def _refit(self, i: int, start: Floats) -> tuple[Floats, float]:
        others = np.arange(len(start)) != i

        def whole(part: Floats) -> Floats:
            x = start.copy()
            x[others] = part
            return x

        tolerance = 1e-3 * self.rise / (self.chi_square + self.rise)
        part, chi_square = descend(
            lambda part: self.residuals(whole(part)), start[others], self.bounds[others], tolerance
        )
        if chi_square < self.lowest[1]:
            self.lowest = (whole(part), chi_square)
        return whole(part), math.sqrt(max(chi_square - self.chi_square, 0) / self.rise)
