"""Ending a contract, in whole or in part, and what that costs its holder."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from uuid import UUID, uuid4

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller
from firmclock.common.errors import BadInput, WrongMoment
from firmclock.common.messages import _
from firmclock.contracts import construction, ledger
from firmclock.contracts.cancellations import cancelling
from firmclock.contracts.models import Contract, ContractKind
from firmclock.contracts.project_models import Project, Termination
from firmclock.database.base import fetch, not_found
from firmclock.database.engine import now
from firmclock.inbox.service import tell_companies
from firmclock.markets import access
from firmclock.markets.models import Market
from firmclock.projects.commitments import standing, taken_on
from firmclock.projects.schemas import NewTermination, TerminationView
from firmclock.qualification import guarantees
from firmclock.qualification.capacity import units_of
from firmclock.qualification.models import Movement, Unit, UnitKind
from firmclock.qualification.ownership import Owners
from firmclock.rules.calendar import add_months
from firmclock.rules.exact import rounded
from firmclock.rules.positions import Run
from firmclock.rules.projects import passed_on, peak
from firmclock.rules.rulebook import Rulebook
from firmclock.rules.rulebook.setting import figure, listed
from firmclock.rules.settlement.timeline import first_day

_COPIED = TerminationView.model_fields.keys() & Termination.__table__.columns.keys()
_ONE_CONTRACT = ("kind", "cause_id", "price", "index_base")
Part = tuple[Contract, Run]


def terminations(
    db: Session, caller: Caller, market_id: UUID, code: str | None = None
) -> list[TerminationView]:
    """Oldest first. An officer gets all, and anyone else their own company's."""
    query = select(Termination).join(Contract).filter_by(market_id=fetch(db, Market, market_id).id)
    query = query if caller.is_officer else query.filter_by(company_id=caller.company_id)
    return [
        TerminationView(
            **{name: getattr(one, name) for name in _COPIED},
            unit=one.contract.unit,
            bidder=one.contract.company.name,
        )
        for one in db.scalars(
            (query.filter_by(unit=code) if code else query).order_by(Termination.created_at)
        )
    ]


def rulebook_for(db: Session, market: Market, contract: Contract) -> Rulebook | None:
    """The one that it was made under, or else today's. None if neither has safeguards."""
    rulebooks = construction.rulebook_at(db, market, contract.run.first_month), market.rulebook
    return next((one for one in rulebooks if one.safeguards), None)


def next_month(db: Session, market: Market) -> date:
    return add_months(construction.today(db, market), 1)


def _check_fee(rulebook: Rulebook, fee: Decimal | None) -> None:
    if not rulebook.termination_fees and fee is not None:
        raise BadInput("no_fees", _("This rulebook has no termination fee. It calls the guarantee."))
    if rulebook.termination_fees and (fee is None or Fraction(fee) not in rulebook.termination_fees):
        fees = listed(map(figure, rulebook.termination_fees))
        raise BadInput(
            "unknown_fee", _("Choose one of the rulebook's fees for each MW: %(fees)s.", fees=fees)
        )


def _left(db: Session, market: Market, contract: Contract, since: date) -> list[Part]:
    """What stands of an entry and of those that continue it, such as a buyer's copy. Earliest first."""
    same = [
        (one, run)
        for one, run in standing(db, market.id, [contract.unit], since)
        if all(getattr(one, name) == getattr(contract, name) for name in _ONE_CONTRACT)
    ]
    parts = [(one, run) for one, run in same if one is contract]
    for one, run in sorted(same, key=lambda part: part[1].first_month):
        continues = one.sale_id or run.first_month >= contract.run.end_month
        if continues and run.first_month >= (parts[-1][1].end_month if parts else contract.run.first_month):
            parts.append((one, run))
    return parts


def _ended_parts(db: Session, market: Market, contract: Contract, asked: NewTermination) -> list[Part]:
    earliest = next_month(db, market)
    since = first_day(asked.first_month) if asked.first_month else earliest
    if since < earliest:
        raise WrongMoment("period_begun", _("A termination starts in a month that has not begun."))
    if not (left := _left(db, market, contract, since)):
        raise WrongMoment(
            "nothing_to_terminate", _("Nothing of this entry is left to terminate from then on.")
        )
    most = peak([run for _one, run in left])
    if asked.quantity and asked.quantity > most:
        raise BadInput(
            "beyond_contract", _("Only %(quantity)s is left of this contract.", quantity=most.normalize())
        )
    return [(one, replace(run, quantity=min(run.quantity, asked.quantity or most))) for one, run in left]


def _refuse_repeat(db: Session, contract: Contract, since: date, asked: NewTermination) -> None:
    same = select(Termination.id).filter_by(contract_id=contract.id, first_month=since, reason=asked.reason)
    if asked.quantity and db.scalar(same.filter_by(quantity=asked.quantity).limit(1)):
        raise WrongMoment(
            "already_recorded", _("This is recorded already. To do it once more, give another reason.")
        )


def _entries(
    db: Session, market: Market, code: str, parts: Sequence[Part], reason: str
) -> list[ledger.Entry]:
    """What the unit passed on comes back at a price of 0, so the price ends and the buy-out is still owed."""
    held = ledger.held_runs(db, market.id, [code])[code]
    unpaid = (
        ledger.Entry(code, run.first_month, run.months, run.quantity, Decimal(0), reason=reason)
        for run in passed_on([run for _one, run in parts], held)
    )
    return [*(cancelling(one, run, reason) for one, run in parts), *unpaid]


def _charged_in(db: Session, market: Market, unit: Unit, contract: Contract, since: date) -> date:
    """Before delivery, the first month from the next on that is settled, and is its holder's."""
    if since > contract.run.first_month:
        return since
    sales = [sale.first_month for sale in Owners(db, market.id).sales(unit) if sale.first_month <= since]
    month = max([next_month(db, market), *sales])
    running = Contract.first_month + func.make_interval(0, Contract.months) > month
    first = db.scalar(select(func.min(Contract.first_month)).where(Contract.market_id == market.id, running))
    return max(month, first or month)


def _call_guarantee(
    db: Session, caller: Caller, unit: Unit, share: Fraction, at_most: Decimal | None, reason: str
) -> Decimal:
    amount = rounded(Fraction(guarantees.balances(db, unit.market_id)[unit.id]) * share, 2)
    amount = amount if at_most is None else min(amount, at_most)
    if amount:
        guarantees.record(db, caller, unit, Movement.CALLED, amount, reason)
    return amount


def terminate(db: Session, caller: Caller, contract_id: UUID, asked: NewTermination) -> Termination:
    contract = fetch(db, Contract, contract_id)
    if contract.market_id is None:
        raise not_found()
    market = access.begin(db, caller, contract.market_id)
    if (rulebook := rulebook_for(db, market, contract)) is None:
        raise WrongMoment("no_safeguards", _("Contracts can be terminated only in a market with safeguards."))
    _check_fee(rulebook, asked.fee_per_mw)
    parts = _ended_parts(db, market, contract, asked)
    # The charge falls on whoever holds the first month that ends.
    contract, since, quantity = parts[0][0], parts[0][1].first_month, peak([run for _one, run in parts])
    _refuse_repeat(db, contract, since, asked)
    unit = units_of(db, market.id, [contract.unit])[contract.unit]
    share = Fraction(quantity) / Fraction(peak(taken_on(db, market.id, [unit.code])[unit.code], since))
    cause_id, entries = uuid4(), _entries(db, market, unit.code, parts, asked.reason)
    ledger.append(db, market, ContractKind.TERMINATION, cause_id, entries)
    fee = None if asked.fee_per_mw is None else rounded(Fraction(asked.fee_per_mw * quantity), 2)
    called = Decimal(0)
    if project := db.scalar(select(Project).filter_by(unit_id=unit.id, ended_at=None, commissioned_on=None)):
        called = _call_guarantee(db, caller, unit, share, fee, asked.reason)
        if not standing(db, market.id, [unit.code], next_month(db, market)):
            # It counts as supply no more, and must apply again like any project that lost.
            project.ended_at, unit.kind = now(db), UnitKind.NEW
    done = Termination(
        id=cause_id,
        contract=contract,
        first_month=since,
        quantity=quantity,
        fee_per_mw=asked.fee_per_mw,
        charge=called if fee is None else fee,
        charged_in=_charged_in(db, market, unit, contract, since),
        reason=asked.reason,
        person=caller.name,
    )
    db.add(done)
    db.flush()
    said = _("A contract of %(unit)s was terminated from %(month)s.", unit=unit.code, month=f"{since:%Y-%m}")
    owners = {one.company_id for one, _run in parts}
    tell_companies(db, owners, said, f"/markets/{market.id}/contracts")  # A seller has no page for the unit.
    return done
