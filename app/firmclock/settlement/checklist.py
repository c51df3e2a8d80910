"""All that a month still needs before it can be settled and published, found in one pass."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from firmclock.common.errors import BadInput, Refusal, WrongMoment
from firmclock.common.messages import _
from firmclock.contracts.ledger import net_positions
from firmclock.contracts.models import Contract
from firmclock.database.base import fetch
from firmclock.database.engine import now
from firmclock.markets.access import price_index
from firmclock.markets.models import Market
from firmclock.projects import charges
from firmclock.rules import indexation
from firmclock.rules.settlement.timeline import month_of, month_span
from firmclock.settlement import run_inputs, stored_uploads
from firmclock.settlement import terms as market_terms
from firmclock.settlement.models import DataKind, MeterUpload
from firmclock.settlement.performance import final_runs
from firmclock.settlement.run_inputs import KINDS, NEEDED, Basis
from firmclock.settlement.schemas import Checklist, Need, Preview
from firmclock.settlement.stress import events, years
from firmclock.settlement.stress import run_inputs as stress_inputs
from firmclock.tables.headers import listing


@dataclass(frozen=True)
class _Check:
    subject: str
    path: str
    test: Callable[[], object]
    """Raises the refusal that the month would meet."""
    before_run: bool = True
    """If not, a run can start all the same: its job, or its publication, is what would be refused."""

    @cached_property
    def refusal(self) -> Refusal | None:
        try:
            self.test()
        except Refusal as refusal:
            return refusal
        return None

    @property
    def causes(self) -> Sequence[str]:
        return (self.refusal.problems or [self.refusal.detail]) if self.refusal else []


def require_ended(db: Session, market: Market, month: date) -> None:
    if market.guarded and now(db).timestamp() < month_span(month_of(month), market.zone_info)[1]:
        raise WrongMoment(
            "month_not_over", _("%(month)s cannot be published before it ends.", month=month_of(month))
        )


class _Month:
    def __init__(self, db: Session, market: Market, month: date, published: Basis | None) -> None:
        self.db, self.market, self.month, self.published = db, market, month, published
        self.rulebook = published.rulebook if published else market_terms.rulebook_in(db, market, month)
        self.terms = published.terms if published else market_terms.terms_of(db, market.id)
        self.data = stored_uploads.in_use(db, market.id).get(month, {})
        self.contracted = net_positions(db, market.id, [month]).keys()
        self.base, self.market_path = f"/statements/markets/{market.id}", f"/markets/{market.id}"

    def checks(self) -> Iterator[_Check]:
        if (
            units := _Check(
                _("Quantities in MW"), self.market_path, partial(run_inputs.require_megawatts, self.market)
            )
        ).refusal:
            yield units
        yield from self._stress_checks() if self.rulebook.by_events else self._spot_checks()
        yield _Check(_("Contracts"), f"{self.market_path}/contracts", self._has_contracts)
        if self._index_months:
            yield _Check(_("Price index"), f"{self.market_path}/price-index", self._has_index)
        if DataKind.ENTITIES in self.data:
            yield from self._data_checks(DataKind.ENTITIES)
        if self.market.guarded:
            ended = partial(require_ended, self.db, self.market, self.month)
            yield _Check(_("The end of the month"), self.base, ended, before_run=False)

    def _spot_checks(self) -> Iterator[_Check]:
        db, market, month, terms = self.db, self.market, self.month, self.terms
        for kind in NEEDED:
            yield from self._data_checks(kind)
        yield _Check(
            _("Strike price"),
            f"{self.base}/terms",
            partial(run_inputs.strike_in, db, market.id, terms, month),
        )
        if market_terms.foreign_currency(market, terms):
            rate = partial(run_inputs.exchange_rate_in, db, market, terms, month)
            yield _Check(_("Exchange rate"), f"{self.base}/exchange-rates", rate)
        if self.rulebook.needs_target:
            yield _Check(_("Target"), self.market_path, partial(run_inputs.target_in, db, market, month))
        if len(self._names(DataKind.SPOT)) > 1:
            yield _Check(_("Price zones"), f"{self.base}/units", self._has_zones, before_run=False)
        if terms.obligation_shape == "residual":
            yield _Check(
                _("A flexible unit"), f"{self.market_path}/units", self._has_flexible, before_run=False
            )

    def _stress_checks(self) -> Iterator[_Check]:
        db, market, month, year = self.db, self.market, self.month, self.market.year_of(self.month)
        kept = self.published and self.published.stress
        terms = kept.terms if kept else years.terms_in_force(db, market.id, year)
        whole = partial(
            years.rule, self.rulebook, month_of(market.first_month_of(year)), terms, market.price_per
        )
        subject = (
            _("The delivery year's terms")
            if terms.weights
            else _("The delivery year's terms, with equal weights")
        )
        yield _Check(subject, f"{self.base}/year?year={year}", whole)
        if events.ratios_in(db, market, month):
            ratios = partial(stress_inputs.entered_ratios, db, market, month)
            yield _Check(_("Ratios of the stress events"), f"{self.base}/events", ratios)
            yield _Check(KINDS[DataKind.OUTPUT], f"{self.base}/uploads", self._all_metered, before_run=False)
        yield _Check(
            _("Earlier months' events"), self.base, partial(stress_inputs.other_runs, db, market, month)
        )

    def _data_checks(self, kind: DataKind) -> Iterator[_Check]:
        def stored() -> None:
            raise run_inputs.missing_data(self.month, [kind])

        def complete() -> None:
            self._covers_month(kind)
            if kind is DataKind.OUTPUT:
                self._all_metered()

        there = kind in self.data
        path = f"{self.base}/uploads?kind={kind}"
        yield _Check(KINDS[kind], path, complete if there else stored, before_run=not there)

    def _previews(self, kind: DataKind) -> list[Preview]:
        uploads = (fetch(self.db, MeterUpload, one) for one in self.data.get(kind, ()))
        return [preview for one in uploads if (preview := stored_uploads.preview_of(one))]

    def _names(self, *kinds: DataKind) -> set[str]:
        return {name for kind in kinds for preview in self._previews(kind) for name in preview.names}

    def _covers_month(self, kind: DataKind) -> None:
        reached, end = month_span(month_of(self.month), self.market.zone_info)
        spans = [
            (one.first_time.timestamp(), one.last_time.timestamp() + 60 * one.minutes)
            for one in self._previews(kind)
            if one.first_time and one.last_time and one.minutes
        ]
        for start, stop in sorted(spans):
            reached = max(reached, int(stop)) if start <= reached else reached
        if reached < end:
            raise BadInput("missing_data", _("The stored data covers only part of the month."))

    def _all_metered(self) -> None:
        needed = run_inputs.metered_units(self.db, self.market.id, self.month)
        if absent := needed - self._names(DataKind.OUTPUT, DataKind.DEMAND_RESPONSE):
            raise BadInput(
                "missing_output",
                _("These units have a contract but no output: %(names)s.", names=listing(sorted(absent))),
            )

    def _has_contracts(self) -> None:
        """A month with none may still hold a correction, the year's over-delivery or a termination fee."""
        runs = final_runs(self.db, self.market, self.market.year_of(self.month))
        corrects = any(run.month == self.month for run in runs)
        twelfth = self.rulebook.by_events and runs and self.month.month % 12 + 1 == self.market.start_month
        if not (
            self._bases or corrects or twelfth or charges.of_month(self.db, self.market, self.month).charges
        ):
            raise WrongMoment(
                "no_contracts", _("No contract is in force in %(month)s.", month=month_of(self.month))
            )

    @cached_property
    def _bases(self) -> Sequence[date | None]:
        """The months from which the contracts in force are indexed."""
        ends = Contract.first_month + func.make_interval(0, Contract.months)
        query = select(Contract.index_base).filter_by(market_id=self.market.id).distinct()
        return self.db.scalars(query.where(Contract.first_month <= self.month, ends > self.month)).all()

    @cached_property
    def _index_months(self) -> set[date]:
        rulebook = market_terms.rulebook_in(self.db, self.market, self.month)
        needed = partial(
            indexation.months_needed, rulebook, month=self.month, start_month=self.market.start_month
        )
        return {one for base in self._bases if base for one in needed(base)}

    def _has_index(self) -> None:
        if missing := sorted(self._index_months - price_index(self.db, self.market.id).keys()):
            months = ", ".join(map(month_of, missing))
            raise BadInput(
                "missing_price_index",
                _("The price index has no value for %(month)s. Upload it first.", month=months),
            )
        run_inputs.contracts_in(self.db, self.market, self.month)

    @cached_property
    def _units(self) -> dict[str, run_inputs.UnitBasis]:
        units = run_inputs.units_in(self.db, self.market.id, self.month, self.contracted)
        units |= self.published.units if self.published else {}
        return {code: unit for code, unit in units.items() if code in self.contracted}

    def _has_zones(self) -> None:
        zones = self._names(DataKind.SPOT)
        if lost := sorted(code for code, unit in self._units.items() if unit.zone not in zones):
            raise BadInput(
                "missing_zone",
                _("These units are in no zone that has a spot price: %(names)s.", names=listing(lost)),
            )

    def _has_flexible(self) -> None:
        if self._units and not any(unit.flexible for unit in self._units.values()):
            raise BadInput(
                "no_flexible_unit",
                _(
                    "The residual shape needs a flexible unit with a contract in %(month)s.",
                    month=month_of(self.month),
                ),
            )


def of_month(db: Session, market: Market, month: date, published: Basis | None) -> Checklist:
    """With the terms of `published`, if the month is to be corrected on them."""
    needs = [
        Need.model_construct(
            subject=check.subject,
            met=check.refusal is None,
            code=check.refusal.code if check.refusal else None,
            detail=None if not check.refusal or check.refusal.problems else check.refusal.detail,
            path=check.path,
        )
        for check in _Month(db, market, month, published).checks()
    ]
    return Checklist(month=month_of(month), ready=all(need.met for need in needs), needs=needs)


def require(db: Session, market: Market, month: date, published: Basis | None) -> None:
    """Refuse a run that cannot start, under the code of its first need, and naming all of them."""
    unmet = [check for check in _Month(db, market, month, published).checks() if check.refusal]
    first = next((check.refusal for check in unmet if check.before_run), None)
    if first and len(unmet) == 1:
        raise first
    if first:
        causes = [cause for check in unmet for cause in check.causes]
        raise type(first)(first.code, _("%(month)s still needs these:", month=month_of(month)), causes)
