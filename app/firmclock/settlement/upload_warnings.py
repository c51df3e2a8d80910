"""What the operator should know before accepting a file that reads well: what it replaces and lacks."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import TypeAlias

from sqlalchemy.orm import Session

from firmclock.common.errors import Refusal
from firmclock.common.messages import Message, _
from firmclock.qualification.capacity import units_of
from firmclock.rules.certification import Technology
from firmclock.rules.settlement.timeline import hours_in_month, month_of
from firmclock.series.values import Series
from firmclock.settlement import overlay, plausibility
from firmclock.settlement.models import DataKind, MeterUpload
from firmclock.settlement.run_inputs import exchange_rate_in, in_service, metered_units, strike_in
from firmclock.settlement.stress import events
from firmclock.settlement.stress.metering import stress_of
from firmclock.settlement.terms import terms_of
from firmclock.tables.headers import listing

Months: TypeAlias = Mapping[date, Series]
Stored: TypeAlias = Mapping[date, list[Series]]


def is_sparse(upload: MeterUpload) -> bool:
    """Whether the file needs rows only for the intervals of stress events."""
    return upload.kind in (DataKind.OUTPUT, DataKind.DEMAND_RESPONSE) and upload.market.rulebook.by_events


def about(db: Session, upload: MeterUpload, months: Months, stored: Stored) -> list[str]:
    merged = stored if upload.options["merge"] else {}
    # In the other months the file will be all that there is.
    alone = {month: series for month, series in months.items() if month not in merged}
    cautions = [*(_merging(months, stored) if merged else _replacing(months, stored))]
    sparse = is_sparse(upload)
    cautions += _unmetered_events(db, upload, months, merged) if sparse else _in_part(alone)
    cautions += dict.fromkeys(_implausible(db, upload, months))
    if upload.kind in (DataKind.OUTPUT, DataKind.DEMAND_RESPONSE):
        cautions += _unregistered(db, upload, months)
    if upload.kind is DataKind.OUTPUT and alone and not sparse:
        cautions += _unmetered(db, upload, alone)
    return cautions


def _implausible(db: Session, upload: MeterUpload, months: Months) -> Iterator[str]:
    """Each doubt once, for its first month. A run finds it again, and has it acknowledged."""
    doubts: dict[str, list[tuple[date, Message]]] = {}
    for month, doubt in _doubts(db, upload, months):
        doubts.setdefault(doubt.template, []).append((month, doubt))
    for (month, doubt), *later in doubts.values():
        first = _("%(month)s: %(doubt)s", month=month_of(month), doubt=doubt)
        yield (
            _("%(first)s Later months like it: %(count)s.", first=first, count=len(later)) if later else first
        )


def _doubts(db: Session, upload: MeterUpload, months: Months) -> Iterator[tuple[date, Message]]:
    market, terms = upload.market, terms_of(db, upload.market_id)
    for month, series in months.items():
        if upload.kind is DataKind.LOAD and series.known["load"].all():
            yield from (
                (month, one) for one in plausibility.of_load(series.summed().values["load"].mean_size())
            )
        if upload.kind is DataKind.SPOT and series.known["spot"].all():
            with suppress(Refusal):  # The strike or the exchange rate may still be to come.
                rate, strike = (
                    exchange_rate_in(db, market, terms, month),
                    strike_in(db, market.id, terms, month),
                )
                mean = series.values["spot"].mean_size() / Fraction(rate or 1)
                yield from ((month, one) for one in plausibility.of_spot(mean, strike, market.currency))


def _unmetered_events(db: Session, upload: MeterUpload, months: Months, merged: Stored) -> Iterator[str]:
    market = upload.market
    responding = {
        code
        for code, unit in units_of(db, market.id).items()
        if unit.technology is Technology.DEMAND_RESPONSE
    }
    for month, series in months.items():
        ratios = dict.fromkeys(events.ratios_in(db, market, month), Fraction(1))
        if not ratios:
            yield _(
                "No stress event is declared in %(month)s, so its data is not used.", month=month_of(month)
            )
        if upload.kind is DataKind.OUTPUT:
            units = sorted(metered_units(db, market.id, month) - responding)
            output = overlay.of_month([*merged.get(month, ()), series], month_of(month), market.zone_info)
            try:
                stress_of(ratios, market.rulebook.event_minutes, market.zone_info, units, output)
            except Refusal as refusal:
                yield from (refusal.detail, *refusal.problems[:4])


def _merging(months: Months, stored: Stored) -> Iterator[str]:
    yield _("This corrects part of the data stored for %(months)s.", months=_months(stored))
    own = overlay.shortest_minutes(list(months.values()))
    kept = overlay.shortest_minutes([layer for earlier in stored.values() for layer in earlier])
    if own != kept:
        yield _(
            "Its intervals were read as %(own)s minutes long, and the stored ones are %(kept)s.",
            own=own,
            kept=kept,
        )


def _replacing(months: Months, stored: Stored) -> Iterator[str]:
    if stored:
        yield _("This replaces all of the data stored for %(months)s.", months=_months(stored))
    had = {name for earlier in stored.values() for layer in earlier if layer.key for name in layer.names}
    if dropped := had - _names(months):
        yield _("The stored data has names that this file lacks: %(names)s.", names=listing(sorted(dropped)))


def _in_part(months: Months) -> Iterator[str]:
    for month, series in months.items():
        timeline = series.timeline
        if timeline.count * timeline.interval_hours < hours_in_month(month_of(month), timeline.timezone):
            yield _(
                "The file covers only part of %(month)s, which cannot be settled until it is whole.",
                month=month_of(month),
            )


def _unregistered(db: Session, upload: MeterUpload, months: Months) -> Iterator[str]:
    if unknown := _names(months) - units_of(db, upload.market_id).keys():
        yield _(
            "These are not registered units, and count as having no contract: %(names)s.",
            names=listing(sorted(unknown)),
        )


def _unmetered(db: Session, upload: MeterUpload, months: Months) -> Iterator[str]:
    names = _names(months)
    absent = {
        code: unit
        for code, unit in units_of(db, upload.market_id).items()
        if code not in names and unit.technology is not Technology.DEMAND_RESPONSE
    }
    contracted = {
        code for month in months for code in metered_units(db, upload.market_id, month)
    } & absent.keys()
    if contracted:
        yield _(
            "These units have a contract but are not in the file, and a run needs them: %(names)s.",
            names=listing(sorted(contracted)),
        )
    if upload.market.rulebook.counts_uncontracted:
        running = {code for code, unit in absent.items() if any(in_service(unit, one) for one in months)}
        if idle := running - contracted:
            yield _(
                "These units are not in the file, and will count as having produced nothing: %(names)s.",
                names=listing(sorted(idle)),
            )


def _names(months: Months) -> set[str]:
    return {name for series in months.values() for name in series.names}


def _months(months: Collection[date]) -> str:
    return ", ".join(map(month_of, months))
