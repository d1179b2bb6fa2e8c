"""The three methods of derivation, and what each needs of a distribution."""

from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind.distributions.distribution import require_distribution
from stochwind.errors import InputError, argument

METHODS = ("translation", "linear_drift", "constant_diffusion")
# The order and the name of the highest moment that each method needs.
MOMENTS = {"translation": (0, ""), "linear_drift": (1, "mean"), "constant_diffusion": (2, "variance")}
_NUMERALS = dict(zip(("I", "II", "III"), METHODS, strict=True))


def check_method(law: Any, method: str) -> str:
    """Check that a method suits `law`, and give its name. It may be given as the paper's numeral."""
    require_distribution(law)
    method = checks.choice("method", _NUMERALS.get(str(method), method), METHODS)
    order, moment = MOMENTS[method]
    if order and not (law._symbolic.table.has_moment(order) if law.free_symbols else np.isfinite(law.moment(order))):
        raise InputError(
            f"method {method!r} needs a finite {moment}, and this distribution's tail is too heavy for one. "
            f"Use {argument('method', 'translation')}, or bound the support"
        )
    if method == "constant_diffusion":
        for piece in law._symbolic.pieces:
            if piece.formula.is_zero:
                raise InputError(
                    f"the PDF is zero from {piece.lower} to {piece.upper}, a gap that method {method!r} cannot cross. "
                    "Use 'linear_drift' or 'translation'"
                )
    return method


def check_alone(name: str, decay: object, method: str) -> None:
    """Refuse what cannot go with an autocorrelation, which is always met by translation. `name` is the decay's."""
    if decay is not None:
        raise InputError(f"give {name} or autocorrelation, not both")
    if _NUMERALS.get(str(method), method) not in ("linear_drift", "translation"):  # the first is the default
        raise InputError(f"an autocorrelation is met by translation, not by method {method!r}. Leave the method out")
