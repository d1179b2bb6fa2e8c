"""A kind of distribution as an optimiser sees it: unconstrained numbers in, a distribution out."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from stochwind._core import checks
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.families.family import FAMILIES, Family
from stochwind.distributions.fitting.sample import Sample
from stochwind.distributions.mixture import Mixture, WithCalms
from stochwind.errors import InputError

_MOST_COMPONENTS = 5

# What can be fitted: a named distribution, by its name or class, or a mixture of several.
Kind: TypeAlias = str | type[Distribution] | Sequence[str | type[Distribution]]


@dataclass(frozen=True)
class Candidate:
    """A family or a mixture of families that is to be fitted, with or without calms.

    Its numbers are each family's parameters (logs of positive ones), the weights' logits, then the calms' logit.
    """

    families: tuple[type[Family], ...]
    calms: bool = False

    @classmethod
    def named(cls, law: Any) -> "Candidate":
        """Read a name like "weibull" or "gamma+weibull", a class, or a list of names or classes."""
        parts = law.split("+") if isinstance(law, str) else law if isinstance(law, list | tuple) else [law]
        if not 0 < len(parts) <= _MOST_COMPONENTS:
            raise InputError(f"a mixture may have up to {_MOST_COMPONENTS} components, not {len(parts)}")
        names = [getattr(part, "name", None) if isinstance(part, type) else part for part in parts]
        spelt = (
            name.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(name, str) else name
            for name in names
        )
        return cls(tuple(FAMILIES[checks.choice("distribution", name, FAMILIES)] for name in spelt))

    @property
    def name(self) -> str:
        return "+".join(family.name for family in self.families)

    @property
    def size(self) -> int:
        """The number of fitted parameters."""
        return sum(len(_free(family)) + 1 for family in self.families) - 1 + self.calms

    def build(self, numbers: np.ndarray) -> Distribution:
        """Make the distribution that the optimiser's numbers stand for."""
        rest, parts = iter(np.clip(numbers, -1e6, 1e6).tolist()), []
        for family in self.families:
            free = {
                name: np.exp(np.clip(next(rest), -30, 30)) if log else next(rest) for name, log in _free(family).items()
            }
            parts.append(family(**free))
        law: Distribution = parts[0]
        if len(parts) > 1:
            logits = np.clip([0, *itertools.islice(rest, len(parts) - 1)], -30, 30)
            law = Mixture(tuple(parts), tuple(special.softmax(logits)))
        return WithCalms(law, special.expit(min(next(rest), 30))) if self.calms else law

    def starts(self, sample: Sample) -> list[np.ndarray]:
        """Give the numbers from which to start the search.

        Mixtures start from several cuts of the sample, with their components in each order, and from no cut.
        """
        if self.calms:
            share = sample.counts[0] / sample.size
            return [
                np.r_[start, special.logit(0.8 * share)]
                for start in Candidate(self.families).starts(sample.part(share, 1))
            ]
        count = len(self.families)
        if count == 1:
            return _starts(self.families[0], sample.mean, sample.std)
        starts = []
        for bend in (1.0, 0.45, 2.2):
            cuts = np.linspace(0, 1, count + 1) ** bend
            parts = [sample.part(*pair) for pair in itertools.pairwise(cuts)]
            for order in (1, -1) if len(set(self.families)) > 1 else (1,):
                shapes = [(part.mean, 1.2 * part.std + 0.1 * sample.std) for part in parts[::order]]
                starts.append(self._joined(shapes, np.diff(cuts)[::order]))
        return [*starts, self._joined([(sample.mean, sample.std * 1.3 * 0.6**k) for k in range(count)], np.ones(count))]

    def _joined(self, shapes: list[tuple[float, float]], weights: np.ndarray) -> np.ndarray:
        parts = [_starts(family, *shape)[0] for family, shape in zip(self.families, shapes, strict=True)]
        return np.r_[*parts, np.log(weights[1:] / weights[0])]


@functools.cache
def _free(family: type[Family]) -> dict[str, bool]:
    """Name the parameters that are fitted, and tell whether each is positive."""
    every = fields(family)[: len(family._guesses(2.0, 1.0)[0])]  # type: ignore[arg-type]
    return {parameter.name: bool(parameter.metadata.get("positive")) for parameter in every}


def _starts(family: type[Family], mean: float, std: float) -> list[np.ndarray]:
    only_positive = family(*family._guesses(2.0, 1.0)[0])._support()[0] == 0
    logs = np.array(list(_free(family).values()))
    guesses = np.array(family._guesses(max(mean, 0.15 * std) if only_positive else mean, std), dtype=float)
    return list(np.where(logs, np.log(np.where(logs, guesses, 1)), guesses))
