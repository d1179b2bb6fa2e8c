"""What can be fitted: a named family, a density with symbolic parameters, or a family of scipy's."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from scipy import stats

from stochwind._core import checks
from stochwind._core.tables import as_table, as_text
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.families.family import FAMILIES, Family
from stochwind.distributions.fitting.free_density import FreeDensity, as_number, as_value
from stochwind.distributions.fitting.sample import Sample
from stochwind.distributions.from_scipy import ScipyDistribution, scipy_families, shape_names
from stochwind.errors import InputError

_MOST_PARAMETERS = 12


class Part(ABC):
    """One family of distributions. An optimiser knows its parameters as unconstrained numbers."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def parameters(self) -> list[str]:
        """The names of the parameters that are fitted."""

    @abstractmethod
    def values(self, numbers: list[float]) -> dict[str, float]:
        """Give the parameters that the numbers stand for."""

    @abstractmethod
    def build(self, values: dict[str, float]) -> Distribution:
        """Make the distribution. It raises `InputError` if the values give none."""

    def trial(self, values: dict[str, float]) -> Distribution:
        """Make the distribution as quickly as can be. It need only give numbers."""
        return self.build(values)

    @abstractmethod
    def starts(self, sample: Sample, mean: float, std: float) -> list[np.ndarray]:
        """Give numbers from which to search, for a sample that is to be given that mean and standard deviation."""


def is_formula(law: Any) -> bool:
    """Tell the text of a formula from a name, or from names joined by +."""
    return isinstance(law, str) and any(sign in law for sign in "(*/^")


def as_part(law: Any) -> Part:
    """Read one family, in any of the forms that `fit_distribution` takes."""
    if isinstance(law, Mapping) and "scipy" in law:
        law = f"scipy.{as_text('scipy', as_table(law, ('scipy',))['scipy'])}"
    elif isinstance(law, Mapping):
        table = as_table(law, ("pdf", "variable", "support", "signs"), required=("pdf",))
        pdf = as_text("pdf", table["pdf"])
        law = Distribution.from_pdf(pdf, table.get("variable"), table.get("support"), signs=table.get("signs"))
    elif is_formula(law) or isinstance(law, sympy.Expr):
        law = Distribution.from_pdf(law)
    if isinstance(law, Distribution):
        if not 0 < len(law.free_symbols) <= _MOST_PARAMETERS:
            raise InputError(
                f"a density to fit needs 1 to {_MOST_PARAMETERS} symbolic parameters, "
                f"and {law!r} has {len(law.free_symbols)}"
            )
        return _Symbolic(law)
    if isinstance(law, stats.rv_continuous):
        return _Scipy(law)
    if isinstance(getattr(law, "dist", None), stats.rv_continuous):
        raise InputError(f"to fit scipy's {law.dist.name}, give the family itself, without arguments")
    name = getattr(law, "name", None) if isinstance(law, type) else law
    if isinstance(name, str):
        name = name.strip().lower().replace("-", "_").replace(" ", "_")
        if name.startswith("scipy.") or (name not in FAMILIES and name in scipy_families()):
            name = checks.choice("scipy distribution", name.rpartition(".")[2], scipy_families())
            return _Scipy(scipy_families()[name])
    return _Named(FAMILIES[checks.choice("distribution", name, FAMILIES)])


@dataclass(frozen=True)
class _Named(Part):
    """A family of `stochwind.distributions`. Its numbers are its parameters, or the logarithms of positive ones."""

    family: type[Family]

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def parameters(self) -> list[str]:
        return list(_free(self.family))

    def values(self, numbers: list[float]) -> dict[str, float]:
        pairs = zip(_free(self.family).items(), numbers, strict=True)
        return {name: np.exp(np.clip(number, -30, 30)) if log else number for (name, log), number in pairs}

    def build(self, values: dict[str, float]) -> Distribution:
        return self.family(**values)

    def starts(self, sample: Sample, mean: float, std: float) -> list[np.ndarray]:
        family = self.family
        only_positive = family(*family._guesses(2.0, 1.0)[0])._support()[0] == 0
        logs = np.array(list(_free(family).values()))
        guesses = np.array(family._guesses(max(mean, 0.15 * std) if only_positive else mean, std), dtype=float)
        return list(np.where(logs, np.log(np.where(logs, guesses, 1)), guesses))


@functools.cache
def _free(family: type[Family]) -> dict[str, bool]:
    """Name the parameters that are fitted, and tell whether each is positive."""
    every = fields(family)[: len(family._guesses(2.0, 1.0)[0])]  # type: ignore[arg-type]
    return {parameter.name: bool(parameter.metadata.get("positive")) for parameter in every}


@dataclass(frozen=True)
class _Symbolic(Part):
    """A distribution with symbolic parameters."""

    law: Distribution

    @cached_property
    def _density(self) -> FreeDensity:
        return FreeDensity(*self.law._formula())

    @property
    def name(self) -> str:
        return repr(self.law) if isinstance(self.law, Family) else str(self.law._formula()[0])

    @property
    def parameters(self) -> list[str]:
        return [symbol.name for symbol in self._density.symbols]

    def values(self, numbers: list[float]) -> dict[str, float]:
        return dict(zip(self.parameters, map(float, self._density.values(np.array(numbers))), strict=True))

    def build(self, values: dict[str, float]) -> Distribution:
        return self.law.subs(values)

    def trial(self, values: dict[str, float]) -> Distribution:
        return self.build(values) if isinstance(self.law, Family) else self._density.at(list(values.values()))

    def starts(self, sample: Sample, mean: float, std: float) -> list[np.ndarray]:
        return self._density.starts(sample)


@dataclass(frozen=True)
class _Scipy(Part):
    """A family of `scipy.stats`. One that starts at zero stays there, as a distribution of speeds should."""

    family: stats.rv_continuous

    @property
    def name(self) -> str:
        return f"scipy.{self.family.name}"

    @property
    def parameters(self) -> list[str]:
        return [*shape_names(self.family), *(() if self.family.a == 0 else ("loc",)), "scale"]

    def values(self, numbers: list[float]) -> dict[str, float]:
        return dict(zip(self.parameters, as_value(np.array(numbers)).tolist(), strict=True))

    def build(self, values: dict[str, float]) -> Distribution:
        return Distribution.from_scipy(self.family(**values))

    def trial(self, values: dict[str, float]) -> Distribution:
        if np.isnan(self.family.support(**values)).any():
            raise InputError(f"scipy's {self.family.name} does not allow {values}")
        return ScipyDistribution(_Unfrozen(self.family, values))

    def starts(self, sample: Sample, mean: float, std: float) -> list[np.ndarray]:
        """Take scipy's own fit to some quantiles. A wider twin stands by, in case that one leaves a value out."""
        counts = np.where((sample.values <= 0) & (self.family.a == 0), 0, sample.counts)
        values, ranks = sample.values[counts > 0], np.cumsum(counts[counts > 0])
        points = np.r_[values[0], np.interp((np.arange(200) + 0.5) / 200 * ranks[-1], ranks, values), values[-1]]
        try:
            *shapes, location, scale = self.family.fit(points, **({"floc": 0} if self.family.a == 0 else {}))
        except (ValueError, RuntimeError, ArithmeticError) as error:
            raise InputError(f"scipy finds no start for a fit of {self.family.name}: {error}") from None
        if self.family.a == 0:
            # A shape of zero can be a saddle, as Rice's is, which no search leaves.
            lifted = np.r_[np.where(np.abs(shapes) < 0.1, 0.7, shapes), 1.3 * scale]
            return [as_number(np.r_[shapes, scale]), as_number(lifted)]
        shift = 0.3 * (location - mean)
        return [as_number(np.r_[shapes, location, scale]), as_number(np.r_[shapes, location + shift, 1.3 * scale])]


@dataclass(frozen=True)
class _Unfrozen:
    """As much of a frozen distribution as a trial needs. Freezing one takes longer than evaluating it."""

    dist: stats.rv_continuous
    kwds: dict[str, float]
    args: tuple[float, ...] = ()
