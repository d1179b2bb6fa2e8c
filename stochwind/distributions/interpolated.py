"""A spline through a density's logarithm, in place of one that is slow to compute or that has no code to show."""

import textwrap
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from stochwind.distributions.quadrature import Function
from stochwind.errors import InputError

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Axis:
    """A coordinate that stretches a support over the whole line. In it a pole or a power-law tail is straight."""

    lower: float
    upper: float
    centre: float
    spread: float

    def place(self, x: np.ndarray) -> np.ndarray:
        distances = [
            side * np.log(side * (x - end)) for side, end in ((1, self.lower), (-1, self.upper)) if np.isfinite(end)
        ]
        return np.sum(distances, axis=0) if distances else np.arcsinh((x - self.centre) / self.spread)

    def point(self, place: np.ndarray) -> np.ndarray:
        """Invert `place`."""
        if np.isfinite(self.upper - self.lower):
            return self.lower + (self.upper - self.lower) * special.expit(place)
        if np.isfinite(self.lower):
            return self.lower + np.exp(place)
        return self.upper - np.exp(-place) if np.isfinite(self.upper) else self.centre + self.spread * np.sinh(place)

    def python(self) -> str:
        """Write `place` as code."""
        lower = f"numpy.log(x - {self.lower!r})" if np.isfinite(self.lower) else ""
        upper = f" - numpy.log({self.upper!r} - x)" if np.isfinite(self.upper) else ""
        return (lower + upper).strip() or f"numpy.arcsinh((x - {self.centre!r}) / {self.spread!r})"


class InterpolatedLog:
    """The logarithm of a density, through `logs` at `places` on an axis, and straight beyond them."""

    def __init__(self, axis: Axis, places: np.ndarray, logs: np.ndarray) -> None:
        known = np.isfinite(places) & np.isfinite(logs)
        self._places, first = np.unique(places[known], return_index=True)
        if len(first) < 8:
            raise InputError("the PDF is zero or undefined almost everywhere on its support")
        self._axis, self._logs = axis, logs[known][first]
        self._curve = CubicSpline(self._places, self._logs)

    @classmethod
    def of(cls, log_density: Function, axis: Axis, low: float, high: float, most: int) -> "InterpolatedLog":
        """Follow a density from `low` to `high`, halving the worst cells until it is met or `most` points are used."""
        first, last = axis.place(np.array([low, high]))
        places = np.linspace(first, last, most // 8)
        with np.errstate(all="ignore"):
            logs = log_density(axis.point(places))
            middles = (places[1:] + places[:-1]) / 2
            while len(middles):
                truth = log_density(axis.point(middles))
                errors = np.abs(cls(axis, places, logs)._curve(middles) - truth) * np.exp((truth - np.nanmax(logs)) / 4)
                places, logs = np.r_[places, middles], np.r_[logs, truth]
                worst = np.argsort(-np.nan_to_num(errors))[: min((errors > _TOLERANCE).sum(), (most - len(logs)) // 4)]
                ordered = np.sort(places)
                beside = np.searchsorted(ordered, middles[worst])
                middles = np.r_[ordered[beside - 1] + ordered[beside], ordered[beside] + ordered[beside + 1]] / 2
        return cls(axis, places, logs)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            place = self._axis.place(x)
            near = np.clip(place, self._places[0], self._places[-1])
            return np.where(np.isfinite(place), self._curve(near) + self._curve(near, 1) * (place - near), -np.inf)

    def python(self, name: str) -> str:
        """Write the same function as code."""
        places, logs = (
            textwrap.fill(str(numbers.tolist()), 116, initial_indent="    ", subsequent_indent="     ")
            for numbers in (self._places, self._logs)
        )
        return (
            f"{name}_curve = scipy.interpolate.CubicSpline(\n{places},\n{logs},\n)\n\n\n"
            f"def {name}(x, curve={name}_curve):\n"
            f"    place = {self._axis.python()}\n"
            "    near = numpy.clip(place, curve.x[0], curve.x[-1])\n"
            "    return curve(near) + curve(near, 1) * (place - near)\n"
        )
