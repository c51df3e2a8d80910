"""Starting a month's run, and publishing or discarding its draft."""

from datetime import date
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller
from firmclock.common.errors import Refusal, WrongMoment
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.database.engine import now
from firmclock.jobs.queue import enqueue
from firmclock.markets.access import begin
from firmclock.markets.models import Market
from firmclock.qualification.models import Unit
from firmclock.qualification.ownership_models import Sale
from firmclock.rules.calendar import YEAR_MONTHS
from firmclock.rules.settlement.timeline import first_day
from firmclock.settlement import checklist, company_statements, performance, tasks
from firmclock.settlement.models import MeterUpload, Run
from firmclock.settlement.run_inputs import KINDS, Basis, gather
from firmclock.settlement.schemas import Checklist, NewRun
from firmclock.settlement.stored_trace import figure
from firmclock.settlement.terms import terms_of


def last_published(db: Session, market_id: UUID, month: date) -> Run | None:
    query = select(Run).filter_by(market_id=market_id, month=month).where(Run.published_at.is_not(None))
    return db.scalar(query.order_by(Run.revision.desc()).limit(1))


def _kept(last: Run | None, *, current_terms: bool) -> Basis | None:
    return Basis.model_validate(last.basis) if last and not current_terms else None


def _basis(db: Session, market: Market, month: date, *, current_terms: bool) -> tuple[int, Basis]:
    """The next revision's number, and what it would be given."""
    last = last_published(db, market.id, month)
    kept = _kept(last, current_terms=current_terms)
    checklist.require(db, market, month, kept)
    return (last.revision + 1 if last else 1), gather(db, market, month, kept)


def checklist_of(db: Session, market_id: UUID, month: date, *, current_terms: bool = False) -> Checklist:
    kept = _kept(last_published(db, market_id, month), current_terms=current_terms)
    return checklist.of_month(db, fetch(db, Market, market_id), month, kept)


def keeps_old_terms(db: Session, run: Run) -> bool:
    """Whether this correction would come out of other terms, were it made with today's."""
    if run.revision == 1 or run.current_terms or run.published_at:
        return False
    return Basis.model_validate(run.basis).terms != terms_of(db, run.market_id)


def followers(db: Session, run: Run) -> list[Run]:
    """The corrections of later months that go with it."""
    return list(db.scalars(select(Run).filter_by(follows_id=run.id).order_by(Run.month)))


def prepare(db: Session, caller: Caller, market_id: UUID, asked: NewRun) -> Run:
    """A run with its basis, and nothing worked out yet."""
    market, month = begin(db, caller, market_id), first_day(asked.month)
    revision, basis = _basis(db, market, month, current_terms=asked.current_terms)
    run = Run(
        market_id=market.id,
        month=month,
        revision=revision,
        current_terms=asked.current_terms,
        reason=asked.reason,
        basis=basis.model_dump(mode="json"),
        strike=None if basis.strike is None else figure(basis.strike),
        person=caller.name,
    )
    db.add(run)
    db.flush()
    return run


def start(db: Session, caller: Caller, market_id: UUID, asked: NewRun) -> Run:
    """Have a job settle the month. If the month has been published, this is a correction."""
    run = prepare(db, caller, market_id, asked)
    run.job = enqueue(db, tasks.settle_month, run_id=str(run.id))
    db.flush()
    return run


def files_of(db: Session, run: Run) -> list[MeterUpload]:
    """The meter data of its month that it was made from."""
    by_kind = Basis.model_validate(run.basis).uploads
    return [fetch(db, MeterUpload, one) for kind in KINDS for one in by_kind.get(kind, ())]


def obstacle(db: Session, run: Run) -> Refusal | None:
    """Why a run that is not published cannot be, if there is a reason."""
    if run.load_pays is None:
        return WrongMoment("not_a_draft", _("This run has no draft to publish."))
    if run.follows_id:
        return _follower_alone()
    try:
        checklist.require_ended(db, run.market, run.month)
        revision, basis = _basis(db, run.market, run.month, current_terms=run.current_terms)
    except Refusal as refusal:
        return refusal
    if revision != run.revision:
        return WrongMoment(
            "draft_overtaken",
            _("Another run of this month has been published since. Run it again to get the difference."),
        )
    if basis != Basis.model_validate(run.basis) or _sold_since(db, run):
        return WrongMoment(
            "draft_outdated",
            _("The data, terms or contracts have changed since this draft was made. Run the month again."),
        )
    return None


def _sold_since(db: Session, run: Run) -> bool:
    """A unit with no contract has a statement too, and the basis does not say whose it is."""
    sales = select(Sale.id).join(Unit).where(Unit.market_id == run.market_id, Sale.first_month <= run.month)
    return db.scalar(sales.where(Sale.created_at > run.created_at).limit(1)) is not None


def _follower_alone() -> WrongMoment:
    return WrongMoment(
        "follows_another_run",
        _("This follows from an earlier month's run, and is published or discarded with it."),
    )


def _held(db: Session, caller: Caller, run_id: UUID) -> Run:
    begin(db, caller, fetch(db, Run, run_id).market_id)
    return fetch(db, Run, run_id, lock=True)


def publish(db: Session, caller: Caller, run_id: UUID) -> Run:
    """Freeze the draft and show it to those whom it concerns. Publishing it again changes nothing."""
    run = _held(db, caller, run_id)
    if run.published_at:
        return run
    if refusal := obstacle(db, run):
        raise refusal
    published_at = now(db)
    for one in (run, *followers(db, run)):
        one.published_at, one.published_by = published_at, caller.name
        db.flush()
        company_statements.announce(db, one)
    year = run.market.year_of(run.month)
    if len(performance.final_runs(db, run.market, year)) == YEAR_MONTHS:
        performance.propose(db, caller, run.market_id, year)
    return run


def discard(db: Session, caller: Caller, run_id: UUID) -> None:
    run = _held(db, caller, run_id)
    if run.published_at:
        raise WrongMoment(
            "run_published", _("A published run never changes. Run the month again to correct it.")
        )
    if run.follows_id:
        raise _follower_alone()
    job = run.job
    db.delete(run)
    db.flush()
    if job:
        db.delete(job)
