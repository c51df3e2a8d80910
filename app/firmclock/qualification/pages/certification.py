"""Certifying a year's units, and the data that the operator brings to it."""

from decimal import Decimal
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import Query, Request, Response

from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.markets.access import years_of
from firmclock.markets.api import YearNumber
from firmclock.markets.file_memory import FileMemory
from firmclock.markets.models import Market, YearKind
from firmclock.markets.pages import show
from firmclock.markets.schemas import Year
from firmclock.qualification import certificates, derating, disclosure, dry_period
from firmclock.qualification.models import ApplicationStatus
from firmclock.qualification.pages import labels
from firmclock.qualification.schemas import Certification, Limits, Proposal, Rule
from firmclock.web.access import Officer, Operator
from firmclock.web.forms import Form
from firmclock.web.paging import Browse, Browsing
from firmclock.web.routing import Db, accepts, page_router
from firmclock.web.templating import redirect
from firmclock.web.uploads import FORM_MEGABYTES, Upload, preview_page

PATH = "/markets/{market_id}/certification"
# Few, so that the dry period and the limits, which should come before certifying, stay in sight.
SHOWN_PROPOSALS = 10

router = page_router(PATH)


def _lacks_factor(proposal: Proposal) -> bool:
    return any(step.rule is Rule.NO_FACTOR for step in proposal.working)


@router.get("")
def certification_page(
    request: Request,
    db: Db,
    caller: Officer,
    market_id: UUID,
    browse: Browsing,
    year: Annotated[Year | None, Query()] = None,
) -> Response:
    """Without a year, the first that is yet to be bought, or else the last."""
    units, years = disclosure.units(db, caller, market_id), years_of(db, market_id)
    unbought = [one for one in years if one.is_open and one.kind is not YearKind.SHORT_TERM]
    likely = [one for one in years if one.year == year] + unbought + years[-1:]
    proposals = certificates.proposals(db, likely[0]) if likely else []
    return show(
        request,
        fetch(db, Market, market_id),
        "qualification/certification.html",
        years=years,
        year=likely[0] if likely else None,
        found=browse.of(
            proposals,
            lambda one: f"{one.code} {one.name or ''} {one.bidder}",
            size=SHOWN_PROPOSALS,
            sorts=("code", "bidder", "certified", "quantity"),
            filters={"no_factor": (_("No de-rating factor"), _lacks_factor)},
            summed="quantity",
        ),
        factors=derating.factors(db, likely[0].id) if likely else [],
        auction_tables=derating.of_auctions(db, likely[0].id) if likely else {},
        proposed=len(proposals),
        undecided=sum(unit.standing is ApplicationStatus.SUBMITTED for unit in units),
        dry_units=sum(unit.dry_output is not None for unit in units),
        limits=certificates.limits(db, market_id).limits,
        explain=disclosure.explain,
    )


@router.post("/years/{year}")
def certify_all(
    request: Request, db: Db, caller: Operator, market_id: UUID, year: YearNumber, form: Form
) -> Response:
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse(), year)):
        count = certificates.certify(db, caller, market_id, year, Certification())
    back = f"{PATH.format(market_id=market_id)}?year={year}"
    return redirect(request, back, _("Certificates issued: %(count)s.", count=Decimal(count)))


@router.post("/years/{year}/derating", dependencies=accepts(FORM_MEGABYTES))
def upload_derating(
    request: Request, db: Db, caller: Operator, market_id: UUID, year: YearNumber, form: Form
) -> Response:
    back = f"{PATH.format(market_id=market_id)}?year={year}"
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse(), year)):
        upload = Upload.of(form)
        memory = FileMemory(db, market_id, "derating")
        reading = memory.read(upload.options, partial(derating.preview, upload.data))
        if upload.accepts(reading):
            derating.store(db, caller, market_id, year, reading.values)
            memory.keep(reading)
            return redirect(request, back, _("The de-rating table was saved. Certify to apply it."))
    names = labels.FIELDS
    return preview_page(
        request,
        upload,
        reading,
        title=_("Upload the de-rating table of %(year)s", year=year),
        back=back,
        labels=names,
        headings=[names["technology_class"], (names["duration_hours"], "num"), (names["factor"], "num")],
        cells=lambda one: [one.technology_class, one.duration_hours, one.factor],
        notes=[_("This replaces the year's table. A class that it lacks counts for nothing.")],
    )


@router.post("/years/{year}/derating/remove")
def drop_derating(
    request: Request, db: Db, caller: Operator, market_id: UUID, year: YearNumber, form: Form
) -> Response:
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse(), year)):
        derating.store(db, caller, market_id, year, [])
    back = f"{PATH.format(market_id=market_id)}?year={year}"
    return redirect(request, back, _("The de-rating table was removed."))


@router.post("/limits")
def save_limits(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse())):
        certificates.set_limits(db, caller, market_id, form.read(Limits))
    return redirect(request, PATH.format(market_id=market_id), _("The shared limits were saved."))


@router.post("/dry-period", dependencies=accepts(FORM_MEGABYTES))
def upload_dry_period(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    back = PATH.format(market_id=market_id)
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse())):
        upload = Upload.of(form)
        memory = FileMemory(db, market_id, "dry_period")
        reading = memory.read(upload.options, partial(dry_period.preview, db, market_id, upload.data))
        if upload.accepts(reading):
            count = dry_period.store(db, caller, market_id, reading.values)
            memory.keep(reading)
            return redirect(request, back, _("Units with a dry-period series: %(count)s.", count=count))
    averages = dry_period.averages(reading.values)
    return preview_page(
        request,
        upload,
        reading,
        title=_("Upload a dry period"),
        back=back,
        labels={"time": _("Time"), "unit": _("Unit"), "output": _("Output")},
        headings=[_("Unit"), (_("Output"), "num"), (_("Its average"), "num")],
        cells=lambda row: next(
            ([code, output, averages[code]] for code, output in row.items()), ["", "", ""]
        ),
        notes=[
            _("Units with a dry-period series: %(count)s.", count=len(averages)),
            _("This replaces the earlier series. Each unit is rated at the average of its rows."),
        ],
    )


@router.post("/dry-period/remove")
def drop_dry_period(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: certification_page(request, db, caller, market_id, Browse())):
        dry_period.store(db, caller, market_id, [])
    return redirect(
        request, PATH.format(market_id=market_id), _("Units with a dry-period series: %(count)s.", count=0)
    )
