"""Months, runs, statements and bills."""

from collections.abc import Sequence
from datetime import date
from uuid import UUID

from fastapi import Request, Response
from sqlalchemy.orm import Session, selectinload

from firmclock.approvals.pages import review
from firmclock.common.messages import _
from firmclock.common.stored_messages import restore_sentence
from firmclock.database.base import fetch
from firmclock.markets.access import years_of
from firmclock.markets.models import Market
from firmclock.markets.pages import choose_market
from firmclock.markets.schemas import Month, Year
from firmclock.rules.calendar import YEAR_MONTHS, add_months, months_from
from firmclock.rules.settlement.timeline import first_day, month_of
from firmclock.settlement import (
    company_statements,
    disclosure,
    performance,
    runs,
    steps,
    stored_trace,
    stored_uploads,
)
from firmclock.settlement.models import Bill, Run, Statement
from firmclock.settlement.pages import charts
from firmclock.settlement.pages.days import days_of
from firmclock.settlement.pages.frame import MARKET, path_of, show
from firmclock.settlement.run_inputs import Basis
from firmclock.settlement.schemas import CompanyStatement, NewRun, RunState
from firmclock.web.access import Officer, Operator, Participant
from firmclock.web.forms import Form
from firmclock.web.paging import Browse, Browsing
from firmclock.web.routing import Db, page_router
from firmclock.web.templating import redirect

router = page_router("/statements")


def _searched(row: Statement | Bill | CompanyStatement) -> str:
    if isinstance(row, Bill):
        return f"{row.entity} {month_of(row.run.month)}"
    if isinstance(row, CompanyStatement):
        return " ".join([row.month, *(f"{one.unit} {one.name or ''}" for one in row.units)])
    return f"{row.unit} {row.name or ''} {row.company.name if row.company else ''} {month_of(row.run.month)}"


def _issue(row: Bill | CompanyStatement) -> tuple[str, int]:
    return (month_of(row.run.month), row.run.revision) if isinstance(row, Bill) else (row.month, row.revision)


def _months(db: Session, market: Market, final: Sequence[Run]) -> tuple[list[str], str | None]:
    """The months to choose among, the latest first, and the one that is likely to be next."""
    stored, settled = set(stored_uploads.in_use(db, market.id)), {run.month for run in final}
    opened = {one for year in years_of(db, market.id) for one in months_from(year.first_month, YEAR_MONTHS)}
    following = {add_months(max(settled), 1)} if settled else set()
    likely = min((stored - settled) | following or opened, default=None)
    months = sorted(stored | settled | opened | following, reverse=True)
    return list(map(month_of, months)), month_of(likely) if likely else None


@router.get("")
def statements_door(request: Request, db: Db, caller: Participant) -> Response:
    return choose_market(request, db, _("Statements"), "", root="/statements")


@router.get(MARKET)
def months_page(
    request: Request,
    db: Db,
    caller: Participant,
    market_id: UUID,
    browse: Browsing,
    month: Month | None = None,
) -> Response:
    """An officer sees the runs and one month's checklist, and a company its own statements and bills."""
    market = fetch(db, Market, market_id)
    if not caller.is_officer:
        own: list[Bill | CompanyStatement] = [
            *company_statements.among(db, disclosure.published(db, disclosure.statements(caller), market_id)),
            *db.scalars(disclosure.published(db, disclosure.bills(caller), market_id)),
        ]
        return show(request, market, "own", found=browse.of(sorted(own, key=_issue, reverse=True), _searched))
    found = browse.of(disclosure.runs(db, market_id), lambda run: month_of(run.month))
    final = performance.final_runs(db, market)
    months, likely = _months(db, market, final)
    month = month or likely
    return show(
        request,
        market,
        "months",
        found=found,
        rows=[disclosure.run_view(db, run) for run in found.rows],
        final=final,
        chart=charts.of_months(market, final),
        months=sorted({*months, month}, reverse=True) if month else [],
        checklist=runs.checklist_of(db, market_id, first_day(month)) if month else None,
        correcting=any(month_of(run.month) == month for run in final),
    )


@router.post(MARKET + "/runs")
def settle_a_month(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    month = None
    with form.or_again(lambda: months_page(request, db, caller, market_id, Browse(), month)):
        asked = form.read(NewRun)
        month = asked.month
        run = runs.start(db, caller, market_id, asked)
    return redirect(request, f"/statements/runs/{run.id}")


@router.get("/runs/{run_id}")
def run_page(request: Request, db: Db, caller: Officer, run_id: UUID, browse: Browsing) -> Response:
    run = fetch(db, Run, run_id)
    view = disclosure.run_view(db, run)
    query = disclosure.of_run(db, disclosure.statements(caller), run_id).options(
        selectinload(Statement.corrects)
    )
    changed = [
        row
        for row in db.scalars(query)
        if run.revision == 1 or any((disclosure.difference(row) or {}).values())
    ]
    return show(
        request,
        run.market,
        "run",
        run=view,
        failure=run.job and run.job.refusal,
        obstacle=runs.obstacle(db, run) if view.state is RunState.DRAFT else None,
        found=browse.of(
            changed,
            _searched,
            sorts=("unit", "company.name", "capacity_payment", "net"),
        ),
        warnings=[restore_sentence(one) for one in run.warnings or ()],
        keeps_old_terms=runs.keeps_old_terms(db, run),
        unchanged=not changed,
        followers=runs.followers(db, run),
        files=runs.files_of(db, run),
        bills=db.scalars(disclosure.of_run(db, disclosure.bills(caller), run_id)).all(),
    )


@router.post("/runs/{run_id}/publish")
def publish_the_run(request: Request, db: Db, caller: Operator, run_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: run_page(request, db, caller, run_id, Browse())):
        return review(request, db, caller, steps.publish_run, steps.OfRun(run_id=run_id))


@router.post("/runs/{run_id}/discard")
def discard_the_run(request: Request, db: Db, caller: Operator, run_id: UUID, form: Form) -> Response:
    market_id = fetch(db, Run, run_id).market_id
    with form.or_again(lambda: run_page(request, db, caller, run_id, Browse())):
        runs.discard(db, caller, run_id)
    return redirect(request, path_of(market_id), _("The run was discarded."))


@router.get(MARKET + "/performance")
def performance_page(
    request: Request, db: Db, caller: Officer, market_id: UUID, browse: Browsing, year: Year | None = None
) -> Response:
    market = fetch(db, Market, market_id)
    years = sorted({market.year_of(run.month) for run in performance.final_runs(db, market)})
    measured = performance.of_year(db, market_id, year or max(years, default=0))
    found = browse.of(measured.units, lambda one: one.unit, sorts=("unit", "average_mw"), summed="average_mw")
    return show(request, market, "performance", years=years, measured=measured, found=found)


@router.post(MARKET + "/performance/{year}")
def hand_in_performance(request: Request, db: Db, caller: Operator, market_id: UUID, year: Year) -> Response:
    performance.propose(db, caller, market_id, year)
    message = _("The figures are proposed for the next certification.")
    return redirect(request, f"{path_of(market_id)}/performance?year={year}", message)


@router.get("/bills/{bill_id}")
def bill_page(request: Request, db: Db, caller: Participant, bill_id: UUID) -> Response:
    bill = disclosure.find_bill(db, caller, bill_id)
    difference, corrected_by_id = disclosure.difference(bill), disclosure.corrected_by(db, bill)
    return show(
        request, bill.run.market, "bill", bill=bill, difference=difference, corrected_by_id=corrected_by_id
    )


@router.get("/company/{run_id}/{company_id}")
def company_statement_page(
    request: Request, db: Db, caller: Participant, run_id: UUID, company_id: UUID
) -> Response:
    statement = company_statements.find(db, caller, run_id, company_id)
    return show(request, fetch(db, Run, run_id).market, "company", statement=statement)


@router.get("/{statement_id}")
def statement_page(
    request: Request, db: Db, caller: Participant, statement_id: UUID, day: date | None = None
) -> Response:
    """It lists the month's days, and the intervals of `day` or else of the day with the largest hedge."""
    statement = disclosure.find_statement(db, caller, statement_id)
    market, basis = statement.run.market, Basis.model_validate(statement.run.basis)
    shared = {
        "statement": disclosure.statement_detail(db, statement),
        "company_id": statement.company_id,
        "rulebook": basis.rulebook,
    }
    if basis.stress:
        stressed = stored_trace.unpack_events(statement.trace, statement.penalty)
        chart = charts.of_events(market, stressed)
        return show(request, market, "event_statement", **shared, intervals=stressed, chart=chart)
    intervals = stored_trace.unpack(statement.trace)
    days = days_of(intervals)
    return show(
        request,
        market,
        "statement",
        **shared,
        charts=charts.of_statement(market, intervals),
        days=days,
        chosen=max(days, key=lambda one: (one.date == day, one.totals["hedge"])),
    )
