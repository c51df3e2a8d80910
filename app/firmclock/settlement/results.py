"""The result document, section by section. Each section is a list of flat rows.

Numbers are Decimals: money has two decimals, and other figures are rounded to six for showing.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from firmclock.rules.exact import plain, rounded, scaled
from firmclock.rules.settlement.arrays import Ratios
from firmclock.rules.settlement.bills import Bill
from firmclock.rules.settlement.economics import outlook, rational_bid
from firmclock.rules.settlement.flexibility import Offer, merit_order
from firmclock.rules.settlement.revenue import ScarcityRevenue
from firmclock.rules.settlement.statements import FEE_LINES, LINES, SettledMonth
from firmclock.rules.settlement.trace import Performance, TracedInterval
from firmclock.settlement.terms_file import BidTerms

Row: TypeAlias = dict[str, str | Decimal | None]

FIGURE_PLACES = 6


def _figure(value: Fraction | None) -> Decimal | None:
    return None if value is None else Decimal(plain(rounded(value, FIGURE_PLACES)))


@lru_cache(2**12)
def _amount(cents: int) -> Decimal:
    """Most lines of a year's statements are 0, or the same each month."""
    return scaled(cents, 2)


def _money(holder: object, *names: str) -> Row:
    return {name: _amount(getattr(holder, name)) for name in names}


def statement_rows(months: Sequence[SettledMonth], with_fees: bool = False) -> list[Row]:
    return _statement_rows(months, (*LINES, *(FEE_LINES if with_fees else ()), "net"))


def event_statement_rows(months: Sequence[SettledMonth]) -> list[Row]:
    return _statement_rows(months, ("capacity_payment", "penalty", "over_delivery", "net"))


def _statement_rows(months: Sequence[SettledMonth], lines: Sequence[str]) -> list[Row]:
    return [
        {"month": one.month, "unit": one.unit, "bidder": one.bidder, **_money(one, *lines)}
        for month in months
        for one in month.statements
    ]


def load_rows(months: Sequence[SettledMonth]) -> list[Row]:
    return [{"month": month.month, "pays": scaled(month.load_pays, 2)} for month in months]


def saving_rows(months: Sequence[SettledMonth]) -> list[Row]:
    """Each month, then the whole period."""
    names = ("capacity_payments", "hedge_saved")
    total: Row = {name: scaled(sum(getattr(month, name) for month in months), 2) for name in names}
    return [
        *({"month": month.month, **_money(month, *names)} for month in months),
        {"month": "total", **total},
    ]


def bill_rows(bills: Iterable[Bill]) -> list[Row]:
    amounts = ("charge", "peak_load_penalty", "pays")
    return [
        {"month": bill.month, "entity": bill.entity, "share": _figure(bill.share), **_money(bill, *amounts)}
        for bill in bills
    ]


def revenue_rows(revenues: Iterable[ScarcityRevenue]) -> list[Row]:
    amounts = ("forward", "at_strike", "at_spot", "exports", "total")
    return [
        {"month": one.month, "unit": one.unit, **_money(one, *amounts)}
        for one in sorted(revenues, key=lambda one: (one.month, one.unit))
    ]


def trace_rows(intervals: Iterable[TracedInterval]) -> list[Row]:
    return [
        {
            name: value.isoformat() if isinstance(value, datetime) else _figure(value)
            for name, value in vars(interval).items()
        }
        for interval in intervals
    ]


def interval_row(time: datetime, columns: Mapping[str, Ratios], row: int) -> Row:
    return {"time": time.isoformat(), **{name: _figure(column[row]) for name, column in columns.items()}}


def performance_rows(records: Mapping[str, Performance]) -> list[Row]:
    names = ("scarcity_hours", "output_mwh", "obligation_mwh", "average_mw", "share_of_obligation")
    return [
        {"unit": unit, **{name: _figure(getattr(records[unit], name)) for name in names}}
        for unit in sorted(records)
    ]


def merit_order_rows(offers: Sequence[Offer], reference_price: Fraction, demand_mw: Fraction) -> list[Row]:
    return [
        {
            "unit": rank.unit,
            "offer": _figure(rank.price),
            "fee": _figure(rank.fee),
            "dispatched": _figure(rank.dispatched_mw),
            "fee_per_hour": _figure(rank.fee * rank.dispatched_mw),
        }
        for rank in merit_order(offers, reference_price, demand_mw)
    ]


def rational_bid_rows(plants: Iterable[BidTerms]) -> list[Row]:
    """A row for each plant and revenue factor. With no capacity price, a plant is paid its own bid."""
    rows: list[Row] = []
    for terms in plants:
        plant, price = terms.rule(), None if terms.capacity_price is None else Fraction(terms.capacity_price)
        bid = rational_bid(plant, price)
        for factor in terms.revenue_factors:
            year = asdict(outlook(plant, bid if price is None else price, Fraction(factor)))
            amounts = {name: rounded(amount, 2) for name, amount in year.items()}
            rows.append({"name": terms.name, "bid": rounded(bid, 2), "revenue_factor": factor, **amounts})
    return rows


def as_json(sections: Mapping[str, Sequence[Row]]) -> dict[str, list[dict[str, str | None]]]:
    return {
        name: [
            {field: f"{value:f}" if isinstance(value, Decimal) else value for field, value in row.items()}
            for row in rows
        ]
        for name, rows in sections.items()
    }
