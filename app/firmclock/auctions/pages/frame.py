"""What every page of one auction has around it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any
from uuid import UUID

from fastapi import APIRouter, Request, Response
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller
from firmclock.auctions import disclosure
from firmclock.auctions.models import RUNNING, Status
from firmclock.auctions.pages import labels
from firmclock.auctions.schemas import BidderState, OfficerState, Rules, State, UnitView
from firmclock.common.cache import keep
from firmclock.common.errors import Forbidden
from firmclock.common.messages import _
from firmclock.database.engine import now
from firmclock.rules.exact import plain
from firmclock.rules.rulebook.setting import figure
from firmclock.rules.scenario import Kind
from firmclock.scenarios.schemas import ZoneEntry
from firmclock.web.routing import API, page_router
from firmclock.web.templating import render


def auction_pages() -> APIRouter:
    return page_router("/auctions/{auction_id}")


def path_of(auction_id: UUID, page: str = "") -> str:
    return f"/auctions/{auction_id}{page}"


def decimals(number: Decimal) -> int:
    return len(plain(number).partition(".")[2])


@dataclass(frozen=True, eq=False)
class Frame:
    """Templates have it as `auction`."""

    rules: Rules
    state: State | None
    """None for the public."""
    zone: str
    now: datetime

    @cached_property
    def path(self) -> str:
        return path_of(self.rules.id)

    @property
    def api(self) -> str:
        return API + self.path

    @property
    def status(self) -> Status:
        return (self.state or self.rules).status

    @property
    def running(self) -> bool:
        return self.status in RUNNING

    @property
    def oversees(self) -> bool:
        return isinstance(self.state, OfficerState)

    @property
    def has_result(self) -> bool:
        return self.status is Status.CONFIRMED or (self.status is Status.CLEARED and self.oversees)

    @cached_property
    def places(self) -> int:
        """The decimals of a price."""
        return decimals(self.rules.settings.price_tick)

    def padded(self, price: Decimal | None) -> Decimal | None:
        """A price with all the tick's decimals, and never rounded."""
        return None if price is None else price + Decimal(0).scaleb(-self.places)

    @property
    def price_unit(self) -> str:
        return f"{self.rules.settings.currency}/{self.rules.settings.price_per}"

    @property
    def quantity_unit(self) -> str:
        return self.rules.settings.quantity_unit

    @property
    def price_reached(self) -> Decimal:
        return self.state.history[-1].reached if self.state and self.state.history else self.rules.start_price

    @property
    def two_products(self) -> bool:
        return self.rules.settings.capacity_target is not None

    @property
    def ranked(self) -> bool:
        return self.rules.schedule is not None

    @property
    def excess_rounding(self) -> Decimal | None:
        """The multiple to whose nearest a ranked clock's excess is published."""
        settings = self.rules.settings
        usual = settings.rulebook.excess_rounding
        return (settings.publish_rounding or (figure(usual) if usual else None)) if self.ranked else None

    @property
    def revenue_unit(self) -> str:
        return f"{self.price_unit} \N{MULTIPLICATION SIGN} {self.quantity_unit}"

    @property
    def capacity_reached(self) -> Decimal:
        """The price of capacity. It is 0 from round 1 on where fixed supply covers its target."""
        if self.state and self.state.round:
            return self.state.round.capacity_start_price or Decimal(0)
        if self.state and self.state.history:
            return self.state.history[-1].capacity_price_reached or Decimal(0)
        return self.rules.settings.capacity_start_price or Decimal(0)

    @property
    def areas(self) -> list[ZoneEntry]:
        """Zones, and then tie lines as the zones that they clear as."""
        settings = self.rules.settings
        lines = (
            ZoneEntry(name=one.name, parent=one.zone, maximum=one.limit) for one in settings.tie_lines or ()
        )
        return [*(settings.zones or ()), *lines]

    @property
    def stopped_units(self) -> list[UnitView]:
        """A bidder's new units that were still in when their zone stopped."""
        units = self.state.units if isinstance(self.state, BidderState) else []
        return [unit for unit in units if unit.kind is Kind.NEW and unit.still_in and unit.zone_stopped]

    @cached_property
    def live_units(self) -> list[UnitView]:
        """A bidder's units that bid on the clock and are still in, where the clock is still falling."""
        return still_in(self.state.units) if isinstance(self.state, BidderState) else []

    @property
    def has_longer_terms(self) -> bool:
        return any((unit.years or 1) > 1 for unit in self.live_units)

    @property
    def supply_still_in(self) -> Decimal:
        return sum(self.sizes.values(), Decimal(0))

    @cached_property
    def sizes(self) -> dict[str, Decimal]:
        return sizes(self.live_units + self.stopped_units)

    @cached_property
    def common(self) -> "Frame":
        """The auction as all its participants know it, for `shared` parts. Its `now` is out of date."""
        assert self.state is not None

        def build() -> Frame:
            known = {name: getattr(self.state, name) for name in State.model_fields}
            return replace(self, state=State.model_construct(**known))

        # The rules and the history are built once for each revision, and what is kept holds on to both.
        return keep((id(self.rules), id(self.state.history), self.state.pause_reason, self.zone), build)

    @property
    def tabs(self) -> tuple[tuple[str, str], ...]:
        inside, started = self.state is not None, self.status is not Status.DRAFT
        bids = self.running and bool(self.live_units)
        hedged = not self.rules.settings.rulebook.by_events  # The calculator prices a hedge above a strike.
        tabs = [
            (inside, _("Your bid") if bids else _("Overview"), ""),
            (bids, _("Proxies"), "/proxies"),
            (self.has_result, _("Results"), "/results"),
            (started and (inside or self.has_result or self.ranked), _("Rounds"), "/rounds"),
            (inside, _("Units"), "/units"),
            (self.oversees, _("Interventions"), "/interventions"),
            (inside and started, _("Records"), "/records"),
            (
                self.oversees and bool(self.rules.rules_hash) and not self.running,
                _("Monitor's report"),
                "/monitor",
            ),
            (True, _("Rules"), "/rules"),
            (inside and not self.oversees and hedged, _("Calculator"), "/calculator"),
            (inside and not self.oversees, _("Rehearsal"), "/rehearsal"),
            (self.oversees, _("Bots") if self.rules.mock else _("Mock"), "/mock"),
            (self.oversees and self.has_result, _("What if"), "/what-if"),
        ]
        path = self.path
        return tuple((label, path + page) for shown, label, page in tabs if shown)


def sizes(units: Sequence[UnitView]) -> dict[str, Decimal]:
    """What each unit adds to the others. A repower counts net of those among them that it replaces."""
    whole = {unit.id: unit.quantity for unit in units}
    return {unit.id: unit.quantity - sum(whole.get(old, 0) for old in unit.replaces or ()) for unit in units}


def still_in(units: list[UnitView]) -> list[UnitView]:
    """In the order in which people count: Unit 2 before Unit 10."""
    bidding = (unit for unit in units if unit.kind is Kind.NEW or unit.highest_exit is not None)
    live = [unit for unit in bidding if unit.still_in and not unit.zone_stopped]
    return sorted(
        live, key=lambda unit: re.sub(r"\d+", lambda digits: digits[0].zfill(20), unit.id.casefold())
    )


def framed(db: Session, caller: Caller, auction_id: UUID) -> Frame:
    """For a page of a portal. It refuses whoever has none."""
    rules = disclosure.rules(db, caller, auction_id)
    return Frame(rules, disclosure.state(db, caller, auction_id), disclosure.time_zone(db, rules), now(db))


def framed_in_public(db: Session, caller: Caller | None, auction_id: UUID) -> Frame:
    """For a page that anyone may see, which is shown inside the caller's portal if there is one."""
    with suppress(Forbidden):
        if caller and disclosure.may_enter(db, caller, auction_id):
            return framed(db, caller, auction_id)
    rules = disclosure.rules(db, caller, auction_id)
    return Frame(rules, None, disclosure.time_zone(db, rules), now(db))


def show(request: Request, template: str, auction: Frame, **context: Any) -> Response:
    return render(
        request, f"auctions/{template}.html", auction=auction, state=auction.state, labels=labels, **context
    )
