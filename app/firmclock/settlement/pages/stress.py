"""The pages of stress events, a delivery year's terms, and units' caps."""

from functools import partial
from uuid import UUID

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy.orm import Session

from firmclock.common.fields import Prose, Schema
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.database.engine import now
from firmclock.markets import index
from firmclock.markets.access import years_of
from firmclock.markets.file_memory import FileMemory
from firmclock.markets.models import Market
from firmclock.markets.schemas import Year
from firmclock.rules.settlement.event_terms import year_months
from firmclock.rules.settlement.timeline import month_of
from firmclock.settlement import caps
from firmclock.settlement.pages.frame import MARKET, path_of, show
from firmclock.settlement.performance import final_runs
from firmclock.settlement.stress import events, years
from firmclock.settlement.stress_models import StressEvent
from firmclock.settlement.stress_schemas import NewEvent, Ratio, Ratios, Withdrawal, YearTerms
from firmclock.settlement.terms import rulebook_in
from firmclock.web.access import Operator, Participant
from firmclock.web.forms import Form
from firmclock.web.paging import Browse, Browsing
from firmclock.web.routing import Db, accepts, page_router
from firmclock.web.templating import redirect
from firmclock.web.uploads import FORM_MEGABYTES, Upload, preview_page

router = page_router("/statements")

EVENT = "/events/{event_id}"


class _TypedRatios(Schema):
    ratios: dict[str, Ratio] = Field(default_factory=dict)
    others: Ratio | None = None
    """For the intervals that were left blank."""
    reason: Prose | None = None


@router.get(MARKET + "/events")
def events_page(request: Request, db: Db, caller: Participant, market_id: UUID, browse: Browsing) -> Response:
    market = fetch(db, Market, market_id)
    found = browse.of(
        db.scalars(events.of_market(db, market_id)),
        lambda one: month_of(one.starts_at.astimezone(market.zone_info)),
    )
    return show(request, market, "events", found=found, now=now(db))


@router.post(MARKET + "/events")
def declare_an_event(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    zone = fetch(db, Market, market_id).timezone
    with form.or_again(lambda: events_page(request, db, caller, market_id, Browse())):
        event = events.declare(db, caller, market_id, form.read(NewEvent, zone))
    return redirect(
        request, f"/statements/events/{event.id}", _("The event is declared, and suppliers have been told.")
    )


@router.post(MARKET + "/events/import", dependencies=accepts(FORM_MEGABYTES))
def upload_events(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    market, back = fetch(db, Market, market_id), f"{path_of(market_id)}/events"
    with form.or_again(lambda: events_page(request, db, caller, market_id, Browse())):
        upload = Upload.of(form)
        memory = FileMemory(db, market_id, "events")
        reading = memory.read(upload.options, partial(events.preview, market, upload.data))
        if upload.accepts(reading):
            count = len(events.declare_listed(db, caller, market_id, reading.values))
            memory.keep(reading)
            return redirect(request, back, _("Events declared: %(count)s.", count=count))
    return preview_page(
        request,
        upload,
        reading,
        title=_("Upload stress events"),
        back=back,
        labels={"time": _("Time"), "ratio": _("Ratio")},
        headings=[_("Time"), (_("Ratio"), "num")],
        cells=lambda one: [f"{one.time:%Y-%m-%d %H:%M %Z}", one.ratio],
        notes=[
            _("Neighbouring intervals are declared as one event, and suppliers are told. A blank ratio is 1.")
        ],
    )


@router.get(EVENT)
def event_page(request: Request, db: Db, caller: Participant, event_id: UUID) -> Response:
    event = fetch(db, StressEvent, event_id)
    return show(request, event.market, "event", event=events.view(event))


@router.post(EVENT + "/ratios")
def save_ratios(request: Request, db: Db, caller: Operator, event_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: event_page(request, db, caller, event_id)):
        typed = form.read(_TypedRatios)
        ratios = [
            typed.ratios.get(str(at), typed.others)
            for at in range(len(fetch(db, StressEvent, event_id).seconds))
        ]
        if blank := [at for at, ratio in enumerate(ratios) if ratio is None]:
            raise form.refuse({f"ratios.{at}": _("is required") for at in blank})
        events.enter_ratios(
            db, caller, event_id, Ratios.model_validate({"ratios": ratios, "reason": typed.reason})
        )
    return redirect(request, f"/statements/events/{event_id}", _("The ratios were saved."))


@router.post(EVENT + "/withdraw")
def withdraw_the_event(request: Request, db: Db, caller: Operator, event_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: event_page(request, db, caller, event_id)):
        events.withdraw(db, caller, event_id, form.read(Withdrawal))
    return redirect(request, f"/statements/events/{event_id}", _("This event was withdrawn."))


def _years(db: Session, market: Market, asked: int | None) -> tuple[list[int], int]:
    """The years to choose among, and the one to show: by default the last that has a published month."""
    settled = [market.year_of(run.month) for run in final_runs(db, market)]
    known = sorted({*settled, *(one.year for one in years_of(db, market.id))})
    return known, asked or max(settled or known[:1] or [market.year_of(now(db).date())])


@router.get(MARKET + "/year")
def year_terms_page(
    request: Request, db: Db, caller: Participant, market_id: UUID, year: Year | None = None
) -> Response:
    market = fetch(db, Market, market_id)
    known, year = _years(db, market, year)
    return show(
        request,
        market,
        "year",
        years=known,
        year=year,
        months=year_months(month_of(market.first_month_of(year))),
        terms=years.terms_of(db, market_id, year),
        highest_award=years.highest_award(db, market_id, year),
        figures=rulebook_in(db, market, market.first_month_of(year)).year_figures,
    )


@router.post(MARKET + "/year/{year}")
def save_year_terms(
    request: Request, db: Db, caller: Operator, market_id: UUID, year: Year, form: Form
) -> Response:
    with form.or_again(lambda: year_terms_page(request, db, caller, market_id, year)):
        years.set_terms(db, caller, market_id, year, form.read(YearTerms))
    return redirect(request, f"{path_of(market_id)}/year?year={year}", _("The terms were saved."))


@router.post(MARKET + "/year/{year}/demand", dependencies=accepts(FORM_MEGABYTES))
def upload_demand(
    request: Request, db: Db, caller: Operator, market_id: UUID, year: Year, form: Form
) -> Response:
    back = f"{path_of(fetch(db, Market, market_id).id)}/year?year={year}"
    with form.or_again(lambda: year_terms_page(request, db, caller, market_id, year)):
        upload = Upload.of(form)
        reading = index.preview(upload.data, upload.options)
        if upload.accepts(reading):
            years.set_demand(db, caller, market_id, year, reading.values)
            return redirect(request, back, _("The weights were set from the demand."))
    return preview_page(
        request,
        upload,
        reading,
        title=_("Upload three years of demand"),
        back=back,
        labels={"month": _("Month"), "value": _("Demand")},
        headings=[_("Month"), (_("Demand"), "num")],
        cells=lambda entry: [entry.month, entry.value],
        notes=[_("Each calendar month's share of this demand becomes its weight.")],
    )


@router.get(MARKET + "/caps")
def caps_page(
    request: Request, db: Db, caller: Participant, market_id: UUID, browse: Browsing, year: Year | None = None
) -> Response:
    market = fetch(db, Market, market_id)
    known, year = _years(db, market, year)
    found = browse.of(
        caps.of_year(db, caller, market_id, year), lambda one: f"{one.unit} {one.name or ''} {one.bidder}"
    )
    rulebook = rulebook_in(db, market, market.first_month_of(year))
    return show(request, market, "caps", years=known, year=year, found=found, rulebook=rulebook)
