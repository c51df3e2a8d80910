"""The pages on which the operator sets the terms, the fuel index, unit facts and entities."""

from decimal import Decimal
from typing import Annotated
from uuid import UUID

from fastapi import Query, Request, Response
from sqlalchemy import select

from firmclock.accounts.models import Company
from firmclock.common.errors import BadInput
from firmclock.common.fields import read_number
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.markets.models import Market
from firmclock.markets.pages import import_months
from firmclock.markets.schemas import IndexEntry
from firmclock.settlement import merit, terms
from firmclock.settlement.pages import charts
from firmclock.settlement.pages.frame import MARKET, path_of, show
from firmclock.settlement.run_inputs import units_in
from firmclock.settlement.schemas import EntityList, SettlementTerms, UnitList
from firmclock.web.access import Officer, Operator, Participant
from firmclock.web.forms import Form
from firmclock.web.language import language_of
from firmclock.web.numerals import plain_numeral
from firmclock.web.paging import Browse, Browsing
from firmclock.web.routing import Db, accepts, page_router
from firmclock.web.templating import redirect
from firmclock.web.uploads import FORM_MEGABYTES

router = page_router("/statements" + MARKET)


@router.get("/terms")
def terms_page(request: Request, db: Db, caller: Participant, market_id: UUID, browse: Browsing) -> Response:
    found = browse.of(reversed(terms.fuel_index(db, market_id)), lambda entry: entry.month, size=12)
    return show(
        request, fetch(db, Market, market_id), "terms", terms=terms.terms_of(db, market_id), found=found
    )


@router.post("/terms")
def save_settlement_terms(
    request: Request, db: Db, caller: Operator, market_id: UUID, form: Form
) -> Response:
    with form.or_again(lambda: terms_page(request, db, caller, market_id, Browse())):
        terms.set_terms(db, caller, market_id, form.read(SettlementTerms))
    return redirect(request, f"{path_of(market_id)}/terms", _("The terms were saved."))


@router.post("/fuel-index")
def save_fuel_month(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: terms_page(request, db, caller, market_id, Browse())):
        terms.store_fuel_index(db, caller, market_id, [form.read(IndexEntry)])
    return redirect(request, f"{path_of(market_id)}/terms", _("The fuel index was saved."))


@router.post("/fuel-index/import", dependencies=accepts(FORM_MEGABYTES))
def upload_fuel_index(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    back, store = f"{path_of(market_id)}/terms", terms.store_fuel_index
    words = _("Upload the fuel index"), _("The fuel index was saved.")
    with form.or_again(lambda: terms_page(request, db, caller, market_id, Browse())):
        return import_months(db, caller, market_id, form, "fuel_index", store, back, *words)


@router.get("/exchange-rates")
def exchange_rates_page(
    request: Request, db: Db, caller: Participant, market_id: UUID, browse: Browsing
) -> Response:
    market = fetch(db, Market, market_id)
    found = browse.of(reversed(terms.exchange_rates(db, market_id)), lambda entry: entry.month, size=12)
    currency = terms.foreign_currency(market, terms.terms_of(db, market_id))
    return show(request, market, "exchange_rates", currency=currency, found=found)


@router.post("/exchange-rates")
def save_exchange_rate(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: exchange_rates_page(request, db, caller, market_id, Browse())):
        terms.store_exchange_rates(db, caller, market_id, [form.read(IndexEntry)])
    return redirect(request, f"{path_of(market_id)}/exchange-rates", _("The exchange rates were saved."))


@router.post("/exchange-rates/import", dependencies=accepts(FORM_MEGABYTES))
def upload_exchange_rates(
    request: Request, db: Db, caller: Operator, market_id: UUID, form: Form
) -> Response:
    back, store = f"{path_of(market_id)}/exchange-rates", terms.store_exchange_rates
    words = _("Upload exchange rates"), _("The exchange rates were saved.")
    with form.or_again(lambda: exchange_rates_page(request, db, caller, market_id, Browse())):
        return import_months(db, caller, market_id, form, "exchange_rates", store, back, *words)


def _demand(request: Request, typed: str) -> Decimal | None:
    try:
        return max(read_number(plain_numeral(typed, language_of(request))), Decimal(0)) if typed else None
    except ValueError as error:
        raise BadInput(
            "bad_field", _("%(field)s: %(cause)s", field=_("Demand"), cause=error.args[0])
        ) from None


@router.get("/units")
def fee_page(
    request: Request,
    db: Db,
    caller: Officer,
    market_id: UUID,
    browse: Browsing,
    demand: Annotated[str, Query(max_length=100)] = "",
) -> Response:
    market = fetch(db, Market, market_id)
    order = merit.merit_order(db, market_id, _demand(request, demand.strip()))
    return show(
        request,
        market,
        "fee",
        reference_price=terms.terms_of(db, market_id).fee_reference_price,
        order=order,
        before={place.unit: place for place in order.without_fee},
        chart=charts.of_merit_order(market, order),
        found=browse.of(units_in(db, market_id, None).items(), lambda pair: pair[0]),
        facts=terms.unit_facts(db, market_id),
    )


@router.post("/units")
def save_unit_facts(
    request: Request, db: Db, caller: Operator, market_id: UUID, browse: Browsing, form: Form
) -> Response:
    with form.or_again(lambda: fee_page(request, db, caller, market_id, browse)):
        terms.set_unit_facts(db, caller, market_id, form.read(UnitList).units)
    return redirect(request, f"{path_of(market_id)}/units?{request.url.query}", _("The changes were saved."))


@router.get("/entities")
def entities_page(request: Request, db: Db, caller: Officer, market_id: UUID, browse: Browsing) -> Response:
    found = browse.of(terms.entities(db, market_id), lambda entity: f"{entity.name} {entity.company or ''}")
    companies = db.scalars(select(Company.name).order_by(Company.name)).all()
    return show(request, fetch(db, Market, market_id), "entities", found=found, companies=companies)


@router.post("/entities")
def save_entities(
    request: Request, db: Db, caller: Operator, market_id: UUID, browse: Browsing, form: Form
) -> Response:
    with form.or_again(lambda: entities_page(request, db, caller, market_id, browse)):
        terms.set_entities(db, caller, market_id, form.read(EntityList).entities)
    return redirect(
        request, f"{path_of(market_id)}/entities?{request.url.query}", _("The changes were saved.")
    )
