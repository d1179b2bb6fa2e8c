"""The periods of a sea state, which differ by up to a third, and the factors between them."""

from typing import NamedTuple

from stochwind._core import checks
from stochwind.errors import InputError, argument


class Period(NamedTuple):
    """A kind of wave period, and its usual ratio to the energy period."""

    title: str
    te_factor: float  # Te over this period, in a JONSWAP spectrum of peak enhancement 3.3


# In the order in which a file's periods are preferred.
PERIODS = {
    "te": Period("energy period Te", 1.0),
    "tp": Period("peak period Tp", 0.9),
    "tm01": Period("mean period Tm01", 1.08),
    "tz": Period("zero-crossing period Tz", 1.16),
}


def period_kind(period: str) -> str:
    """Return the key of `PERIODS` that the user named, in any case."""
    return checks.choice("period", period.lower() if isinstance(period, str) else period, PERIODS)


def factor_for(period: str, te_factor: float | None) -> float:
    """Return Te over that period: the user's factor, checked, or else the usual one."""
    if te_factor is None:
        return PERIODS[period].te_factor
    factor = checks.number("te_factor", te_factor, at_least=0.5, at_most=2)
    if period == "te" and factor != 1:
        raise InputError(
            f"{argument('te_factor')} is given, but the period is Te already",
            advice=f"Name another with {argument('period')}",
        )
    return factor


def conversion(period: str, te_factor: float) -> str:
    """Say in words how Te follows from that period."""
    return f"Te = {te_factor:g} × the {PERIODS[period].title}"
