"""A kind of distribution as an optimiser sees it: unconstrained numbers in, a distribution out."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy
from scipy import special, stats

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.parts import Part, as_part, is_formula
from stochwind.distributions.fitting.sample import Sample
from stochwind.distributions.mixture import Mixture, WithCalms
from stochwind.errors import InputError

_MOST_COMPONENTS = 5

# What can be fitted: a named family, a density with symbolic parameters, a family of scipy's, or a mixture of several.
_Single: TypeAlias = str | type[Distribution] | Distribution | sympy.Expr | stats.rv_continuous | Mapping[str, Any]
Kind: TypeAlias = _Single | Sequence[_Single]


@dataclass(frozen=True)
class Candidate:
    """A family or a mixture of families that is to be fitted, with or without calms.

    Its numbers are those of each family, the weights' logits, then the calms' logit.
    """

    families: tuple[Part, ...]
    calms: bool = False

    @classmethod
    def named(cls, law: Any) -> "Candidate":
        """Read one family, a name like "gamma+weibull", or a list of families."""
        is_name = isinstance(law, str) and not is_formula(law)
        parts = law.split("+") if is_name else law if isinstance(law, list | tuple) else [law]
        if not 0 < len(parts) <= _MOST_COMPONENTS:
            raise InputError(f"a mixture may have up to {_MOST_COMPONENTS} components, not {len(parts)}")
        return cls(tuple(map(as_part, parts)))

    @property
    def name(self) -> str:
        return "+".join(family.name for family in self.families)

    @property
    def size(self) -> int:
        """The number of fitted parameters."""
        return sum(len(family.parameters) + 1 for family in self.families) - 1 + self.calms

    def build(self, numbers: np.ndarray) -> Distribution:
        """Make the distribution that the optimiser's numbers stand for."""
        values, weights, calm_share = self._read(numbers)
        return self._mixed([f.build(own) for f, own in zip(self.families, values, strict=True)], weights, calm_share)

    def trial(self, numbers: np.ndarray) -> Distribution:
        """Make it quickly, for its numbers alone. This raises `InputError` where they stand for no distribution."""
        values, weights, calm_share = self._read(numbers)
        return self._mixed([f.trial(own) for f, own in zip(self.families, values, strict=True)], weights, calm_share)

    def values(self, numbers: np.ndarray) -> dict[str, float]:
        """Give the parameters by name. Those of a mixture carry the number of their component."""
        values, weights, calm_share = self._read(numbers)
        named = values[0]
        if len(values) > 1:
            parts = [own | {"weight": weight} for own, weight in zip(values, weights, strict=True)]
            named = {f"{name}_{k}": value for k, own in enumerate(parts, 1) for name, value in own.items()}
        return named | {"calm_share": calm_share} if self.calms else named

    def _read(self, numbers: np.ndarray) -> tuple[list[dict[str, float]], tuple[float, ...], float]:
        """Give the parameters of each family, the weights, and the share of calms."""
        rest = iter(np.clip(numbers, -1e6, 1e6).tolist())
        values = [family.values(list(itertools.islice(rest, len(family.parameters)))) for family in self.families]
        weights = special.softmax(np.clip([0, *itertools.islice(rest, len(values) - 1)], -30, 30))
        return values, tuple(weights), special.expit(min(next(rest), 30)) if self.calms else 0.0

    def _mixed(self, parts: list[Distribution], weights: tuple[float, ...], calm_share: float) -> Distribution:
        law = parts[0] if len(parts) == 1 else Mixture(tuple(parts), weights)
        return WithCalms(law, calm_share) if self.calms else law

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
            return self.families[0].starts(sample, sample.mean, sample.std)
        starts = []
        for bend in (1.0, 0.45, 2.2):
            cuts = np.linspace(0, 1, count + 1) ** bend
            parts = [sample.part(*pair) for pair in itertools.pairwise(cuts)]
            for order in (1, -1) if len(set(self.families)) > 1 else (1,):
                shapes = [(part, part.mean, 1.2 * part.std + 0.1 * sample.std) for part in parts[::order]]
                starts.append(self._joined(shapes, np.diff(cuts)[::order]))
        nested = [(sample, sample.mean, sample.std * 1.3 * 0.6**k) for k in range(count)]
        return [*starts, self._joined(nested, np.ones(count))]

    def _joined(self, shapes: list[tuple[Sample, float, float]], weights: np.ndarray) -> np.ndarray:
        parts = [family.starts(*shape)[0] for family, shape in zip(self.families, shapes, strict=True)]
        return np.r_[*parts, np.log(weights[1:] / weights[0])]
