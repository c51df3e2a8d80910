"""What a person must do, and by when. It is worked out from the present state, so nothing is ticked off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import Row, exists, func, select, true
from sqlalchemy.orm import Session

from firmclock.accounts.models import Company, CompanyKind, Person
from firmclock.accounts.permissions import OFFICER_ROLES, Caller, Permission, Role
from firmclock.approvals.service import waiting_for
from firmclock.auctions import disclosure
from firmclock.auctions.models import RUNNING, Auction, Intervention, Status
from firmclock.common.messages import _
from firmclock.database.engine import now
from firmclock.home import calendar, market_tasks, queries
from firmclock.home.schemas import CalendarEntry, Task
from firmclock.mail import outbox
from firmclock.markets.models import Market
from firmclock.markets.service import markets

COMING_DATES = 8


def of(db: Session, caller: Caller) -> list[Task]:
    """What is due first comes first."""
    if caller.can(Permission.ADMINISTER):
        return list(_of_administrator(db))
    at, known = now(db), {market.id: market for market in markets(db)}
    found = [*_of_auctions(db, caller, known)]
    if caller.is_officer:
        for one in waiting_for(db, caller):
            text = _("Approve or reject: %(title)s", title=one.preview.title)
            found.append(Task("approval", text, one.path, one.expires_at))
    if caller.can(Permission.OPERATE) and not known:
        found.append(Task("auction", _("Set up a market"), "/markets/new"))
    for market in known.values():
        found += (_within(market, task) for task in market_tasks.in_market(db, caller, market, at))
    found.sort(key=lambda task: task.due_at)
    acts = caller.is_officer or caller.can(Permission.BID)
    if acts and not caller.second_factor and any(market.binding for market in known.values()):
        text = _("Turn on two-step sign-in, which a binding market needs")
        found.insert(0, Task("account", text, "/account/second-factor"))
    return found


def coming_dates(db: Session, caller: Caller, at: datetime) -> list[CalendarEntry]:
    dates = [one for market in markets(db) for one in calendar.entries(db, None, market) if one.ends_at > at]
    return sorted(dates, key=lambda one: one.ends_at)[:COMING_DATES] if caller.can(Permission.VIEW) else []


def _within(market: Market | None, task: Task) -> Task:
    return replace(task, market=market.name, timezone=market.timezone) if market else task


def _of_auctions(db: Session, caller: Caller, known: Mapping[UUID, Market]) -> Iterator[Task]:
    takes_part = true() if caller.is_officer else Auction.bidders.contains([caller.company])
    for auction in queries.auctions(db, takes_part, Auction.status.in_([*RUNNING, Status.CLEARED])):
        if task := _next_in(caller, auction):
            yield _within(known.get(auction.market_id), task)
    if caller.can(Permission.OPERATE):
        asked = exists().where(Intervention.auction_id == Auction.id, Intervention.approved.is_(None))
        for auction in queries.auctions(
            db, asked, Auction.status.not_in([Status.CONFIRMED, Status.ANNULLED])
        ):
            if any(one.may_approve for one in disclosure.interventions(db, caller, auction.id)):
                text = _("%(auction)s: decide on another officer's request", auction=auction.name)
                task = Task("approval", text, f"/auctions/{auction.id}/interventions", auction.closes_at)
                yield _within(known.get(auction.market_id), task)


def _next_in(caller: Caller, auction: Row[Any]) -> Task | None:
    name, operates, due = auction.name, caller.can(Permission.OPERATE), None
    if auction.status is Status.ROUND_OPEN:
        text, due = (
            _("%(auction)s: round %(number)s is open", auction=name, number=auction.number),
            auction.closes_at,
        )
    elif auction.status is Status.PAUSED:
        text = _("%(auction)s is paused", auction=name)
    elif auction.status is not Status.CLEARED:
        due = auction.not_before if auction.status is Status.READY else auction.next_round_at
        text = (
            _("%(auction)s: open the next round", auction=name)
            if operates
            else _("%(auction)s: the next round is still to open", auction=name)
        )
    elif auction.awaits_sign_off and caller.can(Permission.SIGN_OFF):
        text = _("%(auction)s: sign off the result", auction=name)
    elif operates and not auction.awaits_sign_off:
        text = _("%(auction)s: confirm the result", auction=name)
    else:
        return None
    return Task("auction", text, f"/auctions/{auction.id}", due)


def _of_administrator(db: Session) -> Iterator[Task]:
    enabled = Person.disabled_at.is_(None)
    officers = db.scalars(select(Person.role).where(enabled, Person.role.in_(OFFICER_ROLES))).all()
    if Role.AUCTIONEER not in officers:
        yield Task("people", _("Invite an auctioneer, who sets up and runs markets"), "/invitations")
    if len(officers) < 2:
        yield Task("people", _("Invite a regulator: a binding market needs a second officer"), "/invitations")
    has_people = exists().where(Person.company_id == Company.id, enabled)
    if count := db.scalar(select(func.count()).where(Company.kind == CompanyKind.PARTICIPANT, ~has_people)):
        yield Task(
            "people",
            _("Invite someone from companies that have nobody: %(count)s", count=count),
            "/invitations",
        )
    waiting = select(func.count()).where(enabled, Person.email.is_not(None), Person.password_hash.is_(None))
    if count := db.scalar(waiting):
        yield Task(
            "people", _("Follow up invitations that are unused: %(count)s", count=count), "/invitations"
        )
    if count := db.scalar(select(func.count()).select_from(outbox.undelivered().subquery())):
        yield Task("people", _("Look into undelivered mail: %(count)s", count=count), "/mail/undelivered")
