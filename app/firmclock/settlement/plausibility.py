"""Figures so far from what the market knows that a wrong unit or currency is the likely cause."""

from collections.abc import Iterator
from fractions import Fraction

from firmclock.common.messages import Message, _
from firmclock.rules.exact import rounded

FAR_ABOVE = 100
"""A month's mean spot price as a multiple of the strike. Pesos read as dollars are 300 times it or more."""
FAR_BELOW = 500
"""The strike as a multiple of that mean. Prices per kWh read as per MWh are about a thousandth of it."""
LEAST_LOAD_MW = 1


def far_above(spot: Fraction, strike: Fraction) -> bool:
    return 0 < FAR_ABOVE * strike < spot


def far_below(spot: Fraction, strike: Fraction) -> bool:
    return FAR_BELOW * spot < strike


def of_spot(mean: Fraction, strike: Fraction, currency: str) -> Iterator[Message]:
    """`mean` is of the prices without their signs, in the market's currency."""
    figures = {
        "mean": rounded(mean, 2 if mean >= 1 else 4),
        "strike": rounded(strike, 2),
        "currency": currency,
    }
    if far_above(mean, strike):
        yield _(
            "Spot prices average %(mean)s %(currency)s/MWh, far above the strike of %(strike)s. "
            "If they are in another currency, name it in the settlement terms.",
            **figures,
        )
    if far_below(mean, strike):
        yield _(
            "Spot prices average %(mean)s %(currency)s/MWh, far below the strike of %(strike)s. "
            "Are they per kWh, or is the strike in another currency?",
            **figures,
        )


def of_load(mean_mw: Fraction) -> Iterator[Message]:
    if mean_mw < LEAST_LOAD_MW:
        yield _(
            "The system's load averages only %(mean)s MW. Is it in another unit?", mean=rounded(mean_mw, 3)
        )
