"""Whose a unit is, and when it may change."""

from collections.abc import Collection
from datetime import UTC, date, datetime
from uuid import UUID

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller, Permission
from firmclock.common.errors import WrongMoment
from firmclock.common.messages import _
from firmclock.database.base import not_found
from firmclock.database.engine import now
from firmclock.markets import access
from firmclock.markets.models import CommitmentYear, Market, YearKind
from firmclock.qualification.models import ApplicationStatus, Decision, Unit
from firmclock.qualification.ownership_models import Sale


def operates(caller: Caller) -> bool:
    return caller.can(Permission.OPERATE)


def visible_units(caller: Caller) -> Select[Unit]:
    """Every read of units for a person starts here."""
    return select(Unit) if caller.is_officer else select(Unit).filter_by(company_id=caller.company_id)


def find_unit(db: Session, caller: Caller, unit_id: UUID) -> Unit:
    unit = db.scalar(visible_units(caller).filter_by(id=unit_id))
    if unit is None:
        raise not_found()
    return unit


def known_since(db: Session, caller: Caller, unit_id: UUID) -> datetime:
    """A buyer sees none of the decisions, documents, evidence and guarantees from before its purchase."""
    history = select(Sale).filter_by(unit_id=unit_id).order_by(Sale.created_at)
    sales = [] if caller.is_officer else db.scalars(history).all()
    # A plant that was sold by mistake and straight back again has lost nothing of its history.
    while len(sales) > 1 and (sales[-1].buyer_id, sales[-1].first_month) == (
        sales[-2].seller_id,
        sales[-2].first_month,
    ):
        sales = sales[:-2]
    return sales[-1].created_at if sales else datetime.min.replace(tzinfo=UTC)


def begin(db: Session, caller: Caller, market_id: UUID) -> Market:
    """Hold the market for a change to its units, which an auction under way does not allow."""
    market = access.begin(db, caller, market_id)
    for year in access.years_of(db, market.id):
        if year.is_frozen:
            raise WrongMoment(
                "auction_under_way",
                _("Units are frozen until the auction for %(year)s is over.", year=year.year),
            )
    if any(top_up.is_frozen for top_up in access.top_ups_of(db, market.id)):
        raise WrongMoment("auction_under_way", _("Units are frozen until the top-up auction is over."))
    return market


def coming_auction(db: Session, market_id: UUID) -> CommitmentYear | None:
    """The one auction year that is not awarded yet."""
    query = select(CommitmentYear).filter_by(market_id=market_id, kind=YearKind.AUCTION, awarded_at=None)
    return db.scalar(query)


def awarded_until(db: Session, market_id: UUID) -> date:
    """The first month after the last year that an auction has bought."""
    years = access.years_of(db, market_id)
    return max((year.end_month for year in years if year.auction_id and year.awarded_at), default=date.min)


def has_passed(db: Session, caller: Caller, deadline: datetime | None) -> bool:
    """Deadlines bind bidders. The operator may enter what reached it in another way until the start."""
    return deadline is not None and not operates(caller) and now(db) >= deadline


def local(market: Market, moment: datetime | None) -> str:
    assert moment
    return market.local_time(moment)


def applications_closed(year: CommitmentYear) -> WrongMoment:
    closed_at = local(year.market, year.applications_close)
    return WrongMoment("applications_closed", _("Applications closed at %(time)s.", time=closed_at))


def record(
    db: Session,
    caller: Caller,
    subjects: Collection[tuple[UUID, UUID | None]],
    standing: ApplicationStatus,
    reason: str | None = None,
) -> None:
    """Keep who, when and why, for pairs of a unit and one of its bids or None."""
    who = {"person_id": caller.person_id, "person": caller.name}
    db.add_all(
        Decision(unit_id=unit_id, bid_id=bid_id, standing=standing, reason=reason, **who)
        for unit_id, bid_id in subjects
    )
    db.flush()
