"""What waits for someone in one market. Long lists are counted in the database, and never loaded."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session, aliased

from firmclock.accounts.permissions import Caller, Permission
from firmclock.common.messages import _
from firmclock.home import queries
from firmclock.home.schemas import Task
from firmclock.markets.models import CommitmentYear, Market, YearKind
from firmclock.markets.top_up_models import TopUp
from firmclock.projects.cover import uncovered
from firmclock.projects.milestones import name_of
from firmclock.qualification.guards import coming_auction
from firmclock.qualification.models import ApplicationStatus, EarlyBid, Unit, UnitKind
from firmclock.rules.calendar import add_months
from firmclock.settlement.company_statements import path_of
from firmclock.settlement.models import Bill, Entity, Run, Statement
from firmclock.trading.models import TradingSession, Transfer
from firmclock.trading.schemas import Status, TransferStatus

NEW_FOR = timedelta(days=31)
MILESTONES_NAMED = 5


def in_market(db: Session, caller: Caller, market: Market, at: datetime) -> Iterator[Task]:
    today = at.astimezone(market.zone_info).date()
    yield from _sessions(db, caller, market)
    if caller.can(Permission.APPLY):
        yield from _applications(db, caller, market)
        yield from _guarantees(db, caller, market)
    if caller.can(Permission.OPERATE):
        yield from _first_steps(db, market)
        yield from _auctions_to_start(db, market)
        yield from _settlement(db, market, today)
    if caller.is_officer:
        yield from _everyones_milestones(db, caller, market, today)
    else:
        yield from _own_milestones(db, caller, market)
        yield from _transfers(db, caller, market)
        yield from _new_statements(db, caller, market, at)


def _applications(db: Session, caller: Caller, market: Market) -> Iterator[Task]:
    """The operator's turn while they are submitted, and their owner's once they are sent back."""
    operates = caller.can(Permission.OPERATE)
    standing = ApplicationStatus.SUBMITTED if operates else ApplicationStatus.SENT_BACK
    visible = Unit.market_id == market.id, queries.own_units(caller), Unit.ending.is_(None)
    if count := db.scalar(select(func.count()).where(*visible, Unit.standing == standing)):
        coming = coming_auction(db, market.id)
        text = (
            _("Decide on applications: %(count)s", count=count)
            if operates
            else _("Correct applications that were sent back: %(count)s", count=count)
        )
        path = f"/markets/{market.id}/units?standing={standing}"
        yield Task("application", text, path, coming.auction_at if coming else None)
    bids = select(CommitmentYear, func.count()).join_from(EarlyBid, CommitmentYear).join(Unit, EarlyBid.unit)
    for year, count in db.execute(
        bids.where(*visible, EarlyBid.standing == standing).group_by(CommitmentYear.id)
    ):
        text = (
            _("Decide on bids to leave or repower: %(count)s", count=count)
            if operates
            else _("Correct bids that were sent back: %(count)s", count=count)
        )
        if year.is_open:
            yield Task("application", text, f"/markets/{market.id}/years/{year.year}/bids", year.auction_at)


def _guarantees(db: Session, caller: Caller, market: Market) -> Iterator[Task]:
    """Those that would block the coming auction."""
    if not market.guarded or not (coming := coming_auction(db, market.id)):
        return
    approved = select(Unit.code).filter_by(
        market_id=market.id, first_month=coming.first_month, standing=ApplicationStatus.APPROVED
    )
    codes = db.scalars(approved.where(Unit.kind == UnitKind.NEW, queries.own_units(caller))).all()
    if count := len(uncovered(db, market, codes)) if codes else 0:
        text = _("Projects that lack the guarantee to bid: %(count)s", count=count)
        yield Task("application", text, f"/markets/{market.id}/projects/guarantees", coming.auction_at)


def _first_steps(db: Session, market: Market) -> Iterator[Task]:
    if not db.scalar(select(exists().where(Unit.market_id == market.id))):
        yield Task("application", _("Add the units"), f"/markets/{market.id}/units/new")
    if not db.scalar(select(exists().where(CommitmentYear.market_id == market.id))):
        yield Task("auction", _("Open the first year"), f"/markets/{market.id}")


def _auctions_to_start(db: Session, market: Market) -> Iterator[Task]:
    years = f"/markets/{market.id}/years"
    for year in db.scalars(
        select(CommitmentYear).filter_by(market_id=market.id, auction_id=None, awarded_at=None)
    ):
        if year.kind is YearKind.AUCTION:
            text = _("Certify the units and start the auction for %(year)s", year=year.year)
            yield Task("auction", text, f"{years}/{year.year}", year.auction_at)
        elif year.kind is YearKind.TRANSITION:
            text = _("Award the transition year %(year)s", year=year.year)
            yield Task("auction", text, f"{years}/{year.year}", year.first_month - timedelta(days=1))
    top_ups = select(CommitmentYear.year, TopUp.auction_at).join_from(TopUp, CommitmentYear)
    for number, at in db.execute(
        top_ups.where(CommitmentYear.market_id == market.id, TopUp.auction_id.is_(None))
    ):
        yield Task(
            "auction",
            _("Start the top-up auction for %(year)s", year=number),
            f"{years}/{number}/top-ups",
            at,
        )


def _settlement(db: Session, market: Market, today: date) -> Iterator[Task]:
    other = aliased(Run)
    published = other.market_id == market.id, other.published_at.is_not(None)
    overtaken = exists().where(*published, other.month == Run.month, other.revision >= Run.revision)
    finished = Run.market_id == market.id, Run.load_pays.is_not(None), Run.follows_id.is_(None), ~overtaken
    drafts = dict(db.execute(select(Run.month, Run.id).where(*finished).order_by(Run.created_at)).all())
    for month, run_id in drafts.items():
        text = _("Check and publish the statements for %(month)s", month=f"{month:%Y-%m}")
        yield Task("statement", text, f"/statements/runs/{run_id}")
    last = add_months(today.replace(day=1), -1)
    bought = CommitmentYear.awarded_at.is_not(None) | (CommitmentYear.kind == YearKind.SHORT_TERM)
    owed = exists().where(
        CommitmentYear.market_id == market.id, CommitmentYear.year == market.year_of(last), bought
    )
    if last not in drafts and db.scalar(select(owed & ~exists().where(*published, other.month == last))):
        month_name = f"{last:%Y-%m}"
        text = _("Settle the month %(month)s", month=month_name)
        yield Task("statement", text, f"/statements/markets/{market.id}?month={month_name}")


def _sessions(db: Session, caller: Caller, market: Market) -> Iterator[Task]:
    wanted = [Status.OPEN, Status.PAUSED, Status.PLANNED] if caller.can(Permission.OPERATE) else [Status.OPEN]
    for one in db.scalars(
        select(TradingSession).filter_by(market_id=market.id).where(TradingSession.status.in_(wanted))
    ):
        path, day = f"/trading/sessions/{one.id}", one.first_month
        if one.status is Status.OPEN:
            yield Task(
                "session", _("Trading is open for the period from %(day)s", day=day), path, one.deadline
            )
        else:
            text = _("Run or cancel the trading session for the period from %(day)s", day=day)
            yield Task("session", text, path, one.begins_at)


def _everyones_milestones(db: Session, caller: Caller, market: Market, today: date) -> Iterator[Task]:
    pending, path = queries.pending_milestones(db, market), f"/markets/{market.id}/projects"
    if caller.can(Permission.OPERATE) and (sent := [one for one in pending if one.submitted]):
        yield Task(
            "milestone",
            _("Decide on evidence of milestones: %(count)s", count=len(sent)),
            path,
            sent[0].due_on,
        )
    if late := [one for one in pending if one.due_on < today and not one.submitted]:
        yield Task(
            "milestone", _("Follow up late milestones: %(count)s", count=len(late)), path, late[0].due_on
        )


def _own_milestones(db: Session, caller: Caller, market: Market) -> Iterator[Task]:
    """Each project's next."""
    next_ones = {}
    for one in queries.pending_milestones(db, market, queries.own_units(caller)):
        if not one.submitted and one.unit_id not in next_ones:
            next_ones[one.unit_id] = one
    owed = list(next_ones.values())
    for one in owed[:MILESTONES_NAMED]:
        text = _(
            "Send evidence for %(plant)s: %(milestone)s", plant=one.plant, milestone=name_of(one.Milestone)
        )
        yield Task("milestone", text, f"/units/{one.unit_id}/project", one.due_on)
    if rest := owed[MILESTONES_NAMED:]:
        text = _("Send evidence for more projects: %(count)s", count=len(rest))
        yield Task("milestone", text, f"/markets/{market.id}/projects", rest[0].due_on)


def _transfers(db: Session, caller: Caller, market: Market) -> Iterator[Task]:
    offered = select(func.count(), func.min(Transfer.first_month)).where(
        Transfer.market_id == market.id,
        Transfer.to_company == caller.company,
        Transfer.status == TransferStatus.PROPOSED,
    )
    count, first_month = db.execute(offered).one()
    if count:
        text = _("Accept or decline transfers: %(count)s", count=count)
        yield Task(
            "transfer", text, f"/trading/markets/{market.id}/transfers", first_month - timedelta(days=1)
        )


def _new_statements(db: Session, caller: Caller, market: Market, at: datetime) -> Iterator[Task]:
    assert caller.company_id
    new = Run.market_id == market.id, Run.published_at > at - NEW_FOR
    has_one = exists().where(Statement.run_id == Run.id, Statement.company_id == caller.company_id)
    latest = select(Run.month, Run.id).where(*new, has_one).order_by(Run.month, Run.revision)
    for month, run_id in dict(db.execute(latest).all()).items():
        text = _("Read your statement for %(month)s", month=f"{month:%Y-%m}")
        yield Task("statement", text, path_of(run_id, caller.company_id))
    own = select(Entity.name).filter_by(market_id=market.id, company_id=caller.company_id)
    bills = select(Run.month, Bill.entity, Bill.id).join_from(Bill, Run).where(*new, Bill.entity.in_(own))
    newest = {
        (month, entity): bill for month, entity, bill in db.execute(bills.order_by(Run.month, Run.revision))
    }
    for (month, entity), bill_id in newest.items():
        text = _("Read the bill of %(entity)s for %(month)s", entity=entity, month=f"{month:%Y-%m}")
        yield Task("statement", text, f"/statements/bills/{bill_id}")
