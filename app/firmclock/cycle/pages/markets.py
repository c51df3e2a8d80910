"""The list of markets, setting one up, and its years."""

from typing import get_args
from uuid import UUID

from fastapi import Request, Response

from firmclock.approvals.pages import review
from firmclock.auctions.pages import labels
from firmclock.common.messages import _
from firmclock.cycle import steps, years
from firmclock.cycle.pages.stages import KINDS, stage_of
from firmclock.database.base import fetch
from firmclock.markets import service
from firmclock.markets.access import years_of
from firmclock.markets.models import Market
from firmclock.markets.pages import show
from firmclock.markets.schemas import (
    MarketSettings,
    MarketView,
    NewMarket,
    NewYear,
    time_zones,
)
from firmclock.markets.steps import NewSettings, revise_market
from firmclock.rulebooks.reader import shipped
from firmclock.rules.settlement.terms import PricePer
from firmclock.web.access import Anyone, Operator
from firmclock.web.forms import Form
from firmclock.web.routing import Db, page_router
from firmclock.web.templating import redirect, render

router = page_router("/markets")


@router.get("")
def market_list(request: Request, db: Db, caller: Anyone) -> Response:
    markets = [(market, years_of(db, market.id)) for market in service.markets(db)]
    return render(
        request,
        "cycle/markets.html",
        markets=markets,
        archived=service.markets(db, archived=True),
        labels=labels,
    )


@router.get("/new")
def new_market_page(request: Request, caller: Operator) -> Response:
    return render(
        request,
        "cycle/new_market.html",
        labels=labels,
        designs={name: shipped(name) for name in labels.DESIGNS},
        zones={name: name for name in time_zones()},
        periods={period: period for period in get_args(PricePer)},
    )


@router.post("/new")
def set_up_market(request: Request, db: Db, caller: Operator, form: Form) -> Response:
    with form.or_again(lambda: new_market_page(request, caller)):
        market = service.create(db, caller, form.read(NewMarket))
    return redirect(request, f"/markets/{market.id}", _("The market is set up. Now open its first year."))


@router.get("/{market_id}")
def market_page(request: Request, db: Db, caller: Anyone, market_id: UUID) -> Response:
    market, earlier = fetch(db, Market, market_id), years_of(db, market_id)
    return show(
        request,
        market,
        "cycle/market.html",
        years=[(year, stage_of(db, year), years.result_of(db, year)) for year in earlier],
        pending=next((year for year in earlier if year.auction_at and not year.awarded_at), None),
        carried=years.carried_figures(db, market, earlier),
        first_year=years.first_year_in_time(db, market),
        kinds=KINDS,
        labels=labels,
    )


@router.post("/{market_id}/years")
def open_next_year(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: market_page(request, db, caller, market_id)):
        new = form.read(NewYear, fetch(db, Market, market_id).timezone)
        return review(request, db, caller, steps.open_year, steps.YearOpening(market_id=market_id, new=new))


@router.get("/{market_id}/settings")
def settings_page(request: Request, db: Db, caller: Operator, market_id: UUID) -> Response:
    market = fetch(db, Market, market_id)
    return show(
        request, market, "cycle/settings.html", settings=MarketView.model_validate(market), labels=labels
    )


@router.post("/{market_id}/settings")
def save_settings(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: settings_page(request, db, caller, market_id)):
        asked = NewSettings(market_id=market_id, settings=form.read(MarketSettings))
        return review(request, db, caller, revise_market, asked)
