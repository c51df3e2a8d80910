"""Making a market, and changing its rules and the figures of its years."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session, object_session

from firmclock import rulebooks
from firmclock.accounts.permissions import Caller
from firmclock.common.errors import BadInput, WrongMoment
from firmclock.common.json_input import checked
from firmclock.common.messages import _
from firmclock.database.engine import lock, now
from firmclock.markets.access import begin, find_year, require_second_factor, years_of
from firmclock.markets.models import CommitmentYear, Market, YearKind
from firmclock.markets.schemas import AuctionRules, Figures, MarketSettings, NewMarket, YearChange
from firmclock.rulebooks import UnderRulebook
from firmclock.rulebooks.values import SETTINGS
from firmclock.rules import calendar
from firmclock.rules.rulebook import Rulebook
from firmclock.rules.rulebook.measures import Measures
from firmclock.rules.rulebook.obligation import Obligations
from firmclock.rules.rulebook.setting import NOT_ON_RANKED_CLOCK
from firmclock.scenarios.schemas import Settings

# A year's auction is named after its market and its year, and must fit a name too.
MAX_TITLE = 190
_TAKEN_OVER = (*UnderRulebook.model_fields, "currency", "quantity_unit", "price_per")


def markets(db: Session, *, archived: bool = False) -> list[Market]:
    wanted = Market.archived_at.is_not(None) if archived else Market.archived_at.is_(None)
    return list(db.scalars(select(Market).where(wanted).order_by(Market.name)))


def create(db: Session, caller: Caller, new: NewMarket) -> Market:
    require_second_factor(caller, new.binding)
    new = _with_defaults(new)
    market = Market(**new.model_dump(exclude=set(MarketSettings.model_fields)))
    _apply(db, market, new)
    db.add(market)
    db.flush()
    return market


def _with_defaults(new: NewMarket) -> NewMarket:
    """The measures that were left out are the rulebook's."""
    rulebook = checked(UnderRulebook, new.model_dump(include=set(UnderRulebook.model_fields))).rulebook
    usual = {one.name: getattr(rulebook, one.name) for one in fields(Measures)}
    return checked(NewMarket, usual | new.model_dump(exclude_unset=True))


def revise(db: Session, caller: Caller, market_id: UUID, settings: MarketSettings) -> Market:
    """The years that are still open take over the new rules. The others keep those that they had."""
    market = begin(db, caller, market_id)
    return _revised(db, market, market.rulebook, settings)


def replace_rulebook(db: Session, caller: Caller, market_id: UUID, file: bytes) -> Market:
    """An uploaded file holds as it is written, so every override is dropped."""
    market = begin(db, caller, market_id)
    before, settings = market.rulebook, MarketSettings.model_validate(market)
    market.own_rulebook = rulebooks.read_file(file)
    return _revised(db, market, before, _without_own(settings, SETTINGS, rules={}))


def override(db: Session, caller: Caller, market_id: UUID, rules: Mapping[str, Any]) -> Market:
    """Change some settings of the rulebook, and keep the others."""
    market = begin(db, caller, market_id)
    displaced = {SETTINGS[name].instead_of for name in rules}
    kept = {name: value for name, value in (market.rules or {}).items() if name not in displaced}
    settings = _without_own(MarketSettings.model_validate(market), rules, rules=kept | dict(rules))
    return _revised(db, market, market.rulebook, settings)


def _without_own(
    settings: MarketSettings, named: Collection[str], rules: Mapping[str, Any]
) -> MarketSettings:
    """A market has fields of its own for two settings. They give way where the rulebook is given anew."""
    update: dict[str, Any] = {"rules": rules}
    if "lead_months" in named:
        update["lead_months"] = None
    if "clearing_rule" in named:
        update["auction_rules"] = settings.auction_rules.model_copy(update={"clearing_rule": None})
    return settings.model_copy(update=update)


def _keep_obligations(before: Rulebook, market: Market, years: Sequence[CommitmentYear]) -> None:
    after = market.rulebook
    changed = [
        one.name for one in fields(Obligations) if getattr(before, one.name) != getattr(after, one.name)
    ]
    if changed and not all(year.is_open for year in years):
        raise WrongMoment(
            "obligation_fixed",
            _(
                "Contracts rest on %(name)s, so it cannot change after the first auction starts.",
                name=changed[0],
            ),
        )


def _revised(db: Session, market: Market, before: Rulebook, settings: MarketSettings) -> Market:
    years = years_of(db, market.id)
    _apply(db, market, settings)
    _keep_obligations(before, market, years)
    for year in years:
        if year.is_open:
            set_figures(year, figures_of(year))
    db.flush()
    return market


def _apply(db: Session, market: Market, settings: MarketSettings) -> None:
    lock(db, "market names")
    if db.scalar(select(Market.id).filter_by(name=settings.name)) not in (None, market.id):
        raise BadInput("name_taken", _("Another market is already called %(name)s.", name=settings.name))
    market.name = settings.name
    market.needs_sign_off = settings.needs_sign_off
    market.indexed = settings.indexed
    if settings.rules is not None:
        market.rules = settings.rules or None
    named = checked(UnderRulebook, {name: getattr(market, name) for name in UnderRulebook.model_fields})
    market.lead_months = list(settings.lead_months or named.rulebook.lead_months)
    market.auction_rules = settings.auction_rules.model_dump(mode="json", exclude_none=True)
    if market.rulebook.ranked and settings.auction_rules.collar:
        if "collar" in settings.auction_rules.model_fields_set:
            raise BadInput(
                "bad_field",
                _("%(field)s: %(cause)s", field="auction_rules.collar", cause=NOT_ON_RANKED_CLOCK),
            )
        market.auction_rules |= {"collar": False}
    market.rating_rules = settings.rating_rules.model_dump(mode="json")
    _settings(market, {"target": 1})


def auction_rules(market: Market) -> AuctionRules:
    return AuctionRules.model_validate(market.auction_rules)


def _settings(market: Market, figures: Mapping[str, Any]) -> Settings:
    labels = {name: getattr(market, name) for name in _TAKEN_OVER}
    rules = auction_rules(market).model_dump(exclude={"collar"}, exclude_defaults=True)
    given = {name: value for name, value in figures.items() if value is not None}
    return checked(Settings, labels | rules | given)


def figures_of(year: CommitmentYear) -> dict[str, Any]:
    return year.terms.model_dump(include=set(Figures.model_fields))


def set_figures(year: CommitmentYear, figures: Mapping[str, Any]) -> None:
    """Put the market's rules and the year's figures together, or refuse what does not fit."""
    market = year.market
    own = {
        "name": f"{market.name[:MAX_TITLE]} {year.year}",
        "competitive_auctions": year.earlier_competitive if auction_rules(market).collar else None,
    }
    year.settings = _settings(market, {**figures, **own}).model_dump(mode="json", exclude_none=True)
    year.trading_terms  # noqa: B018 - refuses a short-term shape that gives no curve with these figures


def lead_months(db: Session, market: Market, year: int) -> int:
    """How far ahead the market's calendar holds this year's auction."""
    earlier = [one for one in years_of(db, market.id) if one.kind is YearKind.AUCTION and one.year < year]
    return calendar.lead_of(market.lead_months, len(earlier))


_DEADLINES = {
    "applications_close": _("Applications close"),
    "bids_close": _("Bids to leave or repower close"),
    "auction_at": _("Round 1"),
}


def set_dates(year: CommitmentYear, given: YearChange, auction_at: datetime) -> None:
    rulebook = year.rulebook
    usual = calendar.dates_before(auction_at.astimezone(year.market.zone_info), rulebook)
    kept = year if auction_at == year.auction_at else usual
    applications_close = given.applications_close or kept.applications_close
    bids_close = given.bids_close or kept.bids_close
    assert applications_close and bids_close
    if max(applications_close, bids_close) > auction_at:
        raise BadInput("dates_out_of_order", _("Applications and bids must close before round 1."))
    if year.market.binding and bids_close > usual.bids_close:
        raise BadInput(
            "notice_too_short",
            _(
                "In a binding market, retirement and repower bids close at least %(weeks)s weeks "
                "before round 1.",
                weeks=rulebook.bid_notice_weeks,
            ),
        )
    dates = {"applications_close": applications_close, "bids_close": bids_close, "auction_at": auction_at}
    db = object_session(year.market)
    assert db
    with db.no_autoflush:
        at = now(db)
    for name, deadline in dates.items():
        require_notice(year.market, at, deadline, getattr(year, name), _DEADLINES[name])
        setattr(year, name, deadline)


def require_notice(
    market: Market, at: datetime, deadline: datetime | None, before: datetime | None = None, name: str = ""
) -> None:
    """In a guarded market, refuse a deadline that is set or brought forward too late for bidders to meet."""
    days = market.rulebook.least_notice_days
    if (
        market.guarded
        and deadline
        and (before is None or deadline < before)
        and deadline < at + timedelta(days)
    ):
        raise BadInput(
            "no_window",
            _(
                "Bidders need time to act, so “%(deadline)s” must be %(earliest)s or later, not %(given)s.",
                deadline=name,
                earliest=market.local_time(at + timedelta(days, minutes=1)),
                given=market.local_time(deadline),
            ),
        )


def require_open(year: CommitmentYear) -> CommitmentYear:
    if not year.is_open:
        raise WrongMoment("year_closed", _("The rules and units of %(year)s are frozen.", year=year.year))
    return year


def begin_open_year(db: Session, caller: Caller, market_id: UUID, number: int) -> CommitmentYear:
    """The year, held for a change that is possible only until its auction starts."""
    return require_open(find_year(db, begin(db, caller, market_id).id, number))


def change_year(
    db: Session, caller: Caller, market_id: UUID, number: int, change: YearChange
) -> CommitmentYear:
    year = begin_open_year(db, caller, market_id, number)
    given = change.model_dump(include=set(Figures.model_fields), exclude_unset=True)
    set_figures(year, figures_of(year) | given)
    if year.auction_at:
        set_dates(year, change, change.auction_at or year.auction_at)
    db.flush()
    return year
