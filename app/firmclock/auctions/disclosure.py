"""The one gate for secrets: what each role may know of an auction.

Routes, pages, events and exports get only what this module returns.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, false, or_, select, true
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller, Permission
from firmclock.auctions import closing, outages, records, schemas
from firmclock.auctions.bidder_state import BidderSnapshot, bidder_snapshot, bidder_snapshots
from firmclock.auctions.changes import require, topic
from firmclock.auctions.interventions import is_overtaken
from firmclock.auctions.models import Auction, Intervention, Status
from firmclock.auctions.result_report import ResultReport, Tally
from firmclock.auctions.setup import MOST_LIVE_ROUNDS
from firmclock.auctions.snapshot import LiveAuction, admit, check_visible, load, takes_part
from firmclock.auctions.unit_views import unit_views
from firmclock.audit import log, proofs
from firmclock.audit.bundle import bundle
from firmclock.audit.proofs import Document
from firmclock.common.cache import keep
from firmclock.common.errors import Forbidden, NotSignedIn, Refusal, WrongMoment
from firmclock.common.messages import _
from firmclock.markets.models import Market
from firmclock.rules import rounds, supply
from firmclock.rules.clearing import clear
from firmclock.rules.exact import Price, from_quantity
from firmclock.rules.explanations import explain
from firmclock.rules.price_reasons import why_prices_differ
from firmclock.rules.publication import published_types
from firmclock.rules.ranked import bids as ranked
from firmclock.rules.ranked.schedule import Schedule
from firmclock.rules.scenario import Scenario
from firmclock.scenarios.schemas import Settings


def summaries(db: Session, caller: Caller | None) -> list[schemas.Summary]:
    """The auctions that the caller may know of, newest first."""
    member: ColumnElement[bool] = false()
    if caller and caller.can(Permission.VIEW):
        member = true() if caller.is_officer else Auction.bidders.contains([caller.company])
    visible: ColumnElement[bool] = Auction.private_to.is_(None)
    if caller:
        visible = or_(visible, Auction.private_to == caller.company_id)
    query = select(
        Auction.id,
        Auction.settings["name"].astext.label("name"),
        Auction.status,
        Auction.binding,
        Auction.private_to.is_not(None).label("rehearsal"),
        member.label("takes_part"),
        Auction.market_id,
        Auction.created_at,
    )
    rows = db.execute(query.where(visible).order_by(Auction.created_at.desc()))
    return [schemas.Summary.model_validate(row) for row in rows]


def rules(db: Session, caller: Caller | None, auction_id: UUID) -> schemas.Rules:
    live = load(db, auction_id)
    check_visible(live, caller)
    return _kept_rules(live)


def _kept_rules(live: LiveAuction) -> schemas.Rules:
    return keep((live.revision, "rules"), lambda: _rules(live))


def _rules(live: LiveAuction) -> schemas.Rules:
    scenario, heading = live.scenario, live.terms.log
    return schemas.Rules(
        id=live.id,
        status=live.status,
        binding=live.binding,
        rehearsal=live.private_to is not None,
        mock=live.mock,
        market_id=live.market_id,
        first_month=live.first_month,
        not_before=live.not_before,
        settings=Settings(**live.terms.file.model_dump(exclude={"units", "seed"})),
        demand=[
            (from_quantity(quantity), scenario.shown(price)) for quantity, price in scenario.demand.points
        ],
        start_price=scenario.shown(scenario.start),
        floor_price=scenario.shown(scenario.floor),
        schedule=_schedule(scenario) if scenario.ranked else None,
        retirements=[schemas.Retirement(**one) for one in live.terms.retirements],
        seed_hash=_seed_hash(live),
        rules_hash=heading and heading.rules_hash,
        public_key=heading and heading.public_key,
    )


def _schedule(scenario: Scenario) -> list[schemas.ScheduledRound]:
    schedule = Schedule.of(scenario)
    return [
        schemas.ScheduledRound(
            **records.round_prices(scenario, round), demand=from_quantity(scenario.demand.at(round.end))
        )
        for round in map(schedule.round, schedule.numbers[:MOST_LIVE_ROUNDS])
    ]


def time_zone(db: Session, rules: schemas.Rules) -> str:
    return db.get_one(Market, rules.market_id).timezone if rules.market_id else "UTC"


def file_name(db: Session, auction_id: UUID, name: str) -> str:
    """A download from practice says so in its name, so that it cannot be filed as the real one."""
    return name if load(db, auction_id).binding else f"practice-{name}"


def _seed_hash(live: LiveAuction) -> str | None:
    return proofs.sha256(live.scenario.seed) if live.terms.log else None


def state(db: Session, caller: Caller, auction_id: UUID) -> schemas.BidderState | schemas.OfficerState:
    return (officer_state if caller.is_officer else bidder_state)(db, caller, auction_id)


def states(db: Session, auction_id: UUID, bidders: Sequence[Caller]) -> list[schemas.BidderState | Refusal]:
    """For many who are not officers, each its own."""
    return [one if isinstance(one, Refusal) else one.state for one in sights(db, auction_id, bidders)]


class Sight(NamedTuple):
    """What a bidder may know at one instant."""

    rules: schemas.Rules
    state: schemas.BidderState
    at: datetime


def sights(db: Session, auction_id: UUID, bidders: Sequence[Caller]) -> list[Sight | Refusal]:
    snapshots = bidder_snapshots(db, auction_id, {caller.company for caller in bidders})
    answers: list[Sight | Refusal] = []
    for caller in bidders:
        own = snapshots[caller.company]
        try:
            state = _bidder_state(own, caller)
            answers.append(Sight(_kept_rules(own.live), state, own.place.at))
        except Refusal as refusal:
            answers.append(refusal)
    return answers


def _common(live: LiveAuction) -> Document:
    """The part of the state that is the same for every participant."""

    def build() -> Document:
        current = live.open
        return {
            "id": live.id,
            "name": live.terms.file.name,
            "status": live.status,
            "binding": live.binding,
            "round": current
            and schemas.RoundView(
                **records.round_prices(live.scenario, current.round),
                closes_at=current.closes_at if current.seconds_left is None else None,
                seconds_left=current.seconds_left,
            ),
            "history": _history(live),
            "pause_reason": pause_reason(live.pause_reason),
            "timetable": live.timetable and schemas.Timetable(**live.timetable),
            "next_round_at": live.next_round_at,
            "announcements": [
                schemas.Announcement(kind=one["kind"], at=one["at"], text=one.get("text") or one["reason"])
                for one in live.notices
            ],
            "seed_hash": _seed_hash(live),
            "checkpoint": live.checkpoint,
        }

    return keep((live.revision, "state"), build)


def pause_reason(stored: str | None) -> str | None:
    """The platform's own reasons come back as sentences that pages can translate."""
    return next((own for own in (outages.REASON, closing.STALLED) if own == stored), stored)


def _cause_for_officers(db: Session, live: LiveAuction) -> Document:
    stalled = live.open and live.open.seconds_left == 0
    failure = stalled and log.latest(db, live.id, proofs.OFFICERS, "close_failed")
    if not failure:
        return {}
    reason = _(
        "The round could not be closed. Resume to try again, or void it. The cause: %(cause)s",
        cause=failure["cause"],
    )
    return {"pause_reason": reason}


def _history(live: LiveAuction) -> list[schemas.HistoryRow]:
    return [schemas.HistoryRow(**records.history_row(live.scenario, closed)) for closed in live.clock.closed]


def bidder_state(db: Session, caller: Caller, auction_id: UUID) -> schemas.BidderState:
    return _bidder_state(bidder_snapshot(db, auction_id, caller.company), caller)


def _bidder_state(own: BidderSnapshot, caller: Caller) -> schemas.BidderState:
    live, bid, proxies = admit(own.live, caller), own.bid, own.proxies
    bidder, scenario = caller.company, live.scenario
    round = live.open.round if live.open and not bid else None
    due = rounds.acting_proxies(scenario, live.clock, round, proxies) if round else {}
    due_terms = ranked.due_terms(round, own.terms) if round else {}
    return schemas.BidderState.model_construct(
        **_common(live),
        bidder=bidder,
        units=unit_views(live, live.terms.units_by_bidder.get(bidder, ())),
        bid=schemas.Receipt(**bid) if bid else None,
        proxies=_exits(scenario, proxies),
        due_proxies=_exits(scenario, due),
        term_proxies=_exits(scenario, own.terms) if scenario.ranked else None,
        due_terms=_exits(scenario, due_terms) if scenario.ranked else None,
        sequence=own.place.sequence - 1,
    )


def _exits(scenario: Scenario, prices: Mapping[str, Price]) -> list[schemas.Exit]:
    return [schemas.Exit(**one) for one in records.exit_list(scenario, prices)]


def officer_state(db: Session, caller: Caller, auction_id: UUID) -> schemas.OfficerState:
    live = _overseen(db, caller, auction_id)
    scenario, clock = live.scenario, live.clock
    have_bid = log.senders(db, live.id, "bid", live.open.segment) if live.open else set()
    proposal = None if live.open or clock.finished else rounds.next_round(scenario, clock)
    round = live.open.round if live.open else proposal or clock.closed[-1].round
    return schemas.OfficerState.model_construct(
        **_common(live) | _cause_for_officers(db, live),
        bidders=[
            schemas.Attendance(bidder=bidder, has_bid=bidder in have_bid)
            for bidder in sorted(scenario.bidding_units_by_bidder)
            if (bidder in have_bid and scenario.ranked)
            or rounds.awaited_units(scenario, clock, round, bidder)
        ],
        proposed_round=schemas.RoundPrices(**records.round_prices(scenario, proposal)) if proposal else None,
        needs_sign_off=live.needs_sign_off,
        signed_off=live.signed_off,
    )


def _overseen(db: Session, caller: Caller, auction_id: UUID) -> LiveAuction:
    assert caller.is_officer
    return admit(load(db, auction_id), caller)


def units(db: Session, caller: Caller, auction_id: UUID) -> list[schemas.UnitView]:
    """A bidder's own units, or all of them for an officer, with the exits of closed rounds."""
    live = admit(load(db, auction_id), caller)
    own = live.terms.units_by_bidder.get(caller.company, ())
    return unit_views(live, live.terms.file.units if caller.is_officer else own)


def progress(db: Session, caller: Caller | None, auction_id: UUID) -> schemas.Progress:
    """The rounds so far. Anyone may follow a ranked clock, and the other clock once it is confirmed."""
    live = load(db, auction_id)
    check_visible(live, caller)
    if not live.scenario.ranked and live.status is not Status.CONFIRMED:
        if caller is None:
            raise NotSignedIn(
                "not_signed_in", _("This auction's rounds are not public until it is confirmed.")
            )
        if not may_enter(db, caller, auction_id):
            raise Forbidden("not_confirmed", _("This auction's rounds are not public until it is confirmed."))
        admit(live, caller)
    shared = _common(live)
    return schemas.Progress(**{name: shared[name] for name in schemas.Progress.model_fields})


def valid_segments(db: Session, caller: Caller, auction_id: UUID) -> set[int]:
    """The segments of the log whose rounds were not voided."""
    return admit(load(db, auction_id), caller).valid_segments


def receipts(db: Session, caller: Caller, auction_id: UUID) -> list[Document]:
    """The caller's own company's receipts, oldest first."""
    live = admit(load(db, auction_id), caller)
    return log.read(db, live.id, proofs.sent_by(caller.company))


def checkpoints(db: Session, caller: Caller, auction_id: UUID) -> list[Document]:
    return log.checkpoints(db, admit(load(db, auction_id), caller).id)


def topics(db: Session, caller: Caller, auction_id: UUID) -> list[str]:
    """The events that the caller may hear."""
    live = admit(load(db, auction_id), caller)
    return [
        topic(live.id),
        topic(live.id, proofs.OFFICERS if caller.is_officer else proofs.sent_by(caller.company)),
    ]


def results(db: Session, caller: Caller | None, auction_id: UUID) -> schemas.Results:
    live = _with_result(db, caller, auction_id)
    assert live.result
    file = live.terms.file
    return schemas.Results(
        **{
            **vars(live.result),
            "awards": [a for a in live.result.awards if not live.mock or _knows(live, caller, a.bidder)],
            "explanations": [e for e in live.result.explanations if _knows(live, caller, e.bidder)],
        },
        name=file.name,
        status=live.status,
        binding=live.binding,
        currency=file.currency,
        quantity_unit=file.quantity_unit,
        price_per=file.price_per,
        seed=live.scenario.seed,
        history=_history(live),
    )


def result_report(db: Session, caller: Caller | None, auction_id: UUID) -> ResultReport:
    """Sums of the awards that the caller may see. Only officers get the types that the rounds merged."""
    live, awards = _with_result(db, caller, auction_id), results(db, caller, auction_id).awards
    company = caller.company if caller and _knows(live, caller, caller.company) else None
    oversees = bool(caller and company and caller.is_officer)
    types = {own: own if oversees else merged for own, merged in published_types(live.scenario).items()}
    complete = oversees or not live.mock
    reasons = _in_words(live)[1] if complete else []
    return Tally.of(db, live).report(awards, types, reasons, company, complete=complete)


def _in_words(live: LiveAuction) -> tuple[dict[str, str], list[str]]:
    """Each unit's sentence, and why the prices differ."""

    def build() -> tuple[dict[str, str], list[str]]:
        final = rounds.final_scenario(live.scenario, live.clock)
        cleared = clear(final)
        return dict(explain(final, cleared)), list(why_prices_differ(final, cleared))

    return keep((live.id, live.last_segment, "explanations"), build)


def explanations(db: Session, caller: Caller | None, auction_id: UUID) -> dict[str, str]:
    """The result's sentences by unit, in a form that pages can translate."""
    live = _with_result(db, caller, auction_id)
    owners, sentences = live.scenario.unit_by_id, _in_words(live)[0]
    return {unit: text for unit, text in sentences.items() if _knows(live, caller, owners[unit].bidder)}


def supply_curve(
    db: Session, caller: Caller, auction_id: UUID, zone: str | None = None
) -> list[tuple[Decimal, Decimal]]:
    """For officers once the auction has cleared: the quantity offered from each price upward."""
    _overseen(db, caller, auction_id)
    live = _with_result(db, caller, auction_id)
    assert live.result
    capacity_price = records.read_price(live.scenario, live.result.capacity_price or "0")
    final = rounds.final_scenario(live.scenario, live.clock)
    settled, closed = live.result.settled_apart(zone), live.result.fell_below(zone)
    steps = supply.supply_curve(final, zone, capacity_price, settled, closed)
    return [(from_quantity(quantity), live.scenario.shown(price)) for quantity, price in steps]


def _knows(live: LiveAuction, caller: Caller | None, bidder: str) -> bool:
    if caller is None or not caller.can(Permission.VIEW) or (live.binding and not caller.second_factor):
        return False
    return caller.is_officer or caller.company == bidder


def _with_result(db: Session, caller: Caller | None, auction_id: UUID) -> LiveAuction:
    live = load(db, auction_id)
    check_visible(live, caller)
    if live.status is Status.CONFIRMED:
        return live
    not_public = _("The result is not public until it is confirmed.")
    if caller is None:
        raise NotSignedIn("not_signed_in", not_public)
    if not caller.is_officer:
        raise Forbidden("not_confirmed", not_public)
    require(admit(live, caller), Status.CLEARED)
    return live


def audit(db: Session, caller: Caller, auction_id: UUID) -> Document:
    """The full bundle for an officer once the auction has cleared; a bidder's own once it is over."""
    return bundle(db, ended(db, caller, auction_id).id, None if caller.is_officer else caller.company)


def ended(db: Session, caller: Caller, auction_id: UUID) -> LiveAuction:
    """The auction, held still, if it has ended as far as the caller may know."""
    # Shared with bids: the auction cannot be voided back to life between the check and the reading.
    log.hold_for(db, auction_id, caller.company)
    live = admit(load(db, auction_id), caller)
    if live.status is not Status.ANNULLED:
        _with_result(db, caller, auction_id)
    if live.terms.log is None:
        raise WrongMoment("not_started", _("The auction never started, so it has no log."))
    return live


def interventions(db: Session, caller: Caller, auction_id: UUID) -> list[schemas.InterventionView]:
    live = _overseen(db, caller, auction_id)
    asked = db.scalars(select(Intervention).filter_by(auction_id=live.id).order_by(Intervention.asked_at))
    return [_intervention(live, caller, one) for one in asked]


def intervention(
    db: Session, caller: Caller, auction_id: UUID, intervention_id: UUID
) -> schemas.InterventionView:
    return next(one for one in interventions(db, caller, auction_id) if one.id == intervention_id)


def _intervention(live: LiveAuction, caller: Caller, asked: Intervention) -> schemas.InterventionView:
    pending = asked.approved is None and not is_overtaken(live, asked)
    operates = caller.can(Permission.OPERATE)
    decision = "overtaken" if asked.approved is None else "approved" if asked.approved else "rejected"
    return schemas.InterventionView.model_validate(
        {
            "id": asked.id,
            "measure": asked.measure,
            "status": "pending" if pending else decision,
            "reason": asked.reason,
            "round": asked.details.get("round"),
            "bidder": asked.details.get("bidder"),
            "exits": asked.details.get("exits") if pending and operates else None,
            "terms": asked.details.get("terms") if pending and operates else None,
            "asked_by": asked.asker.name,
            "asked_at": asked.asked_at,
            "decided_by": asked.decider and asked.decider.name,
            "decided_at": asked.decided_at,
            "may_approve": pending and operates and asked.asked_by != caller.person_id,
        }
    )


def may_enter(db: Session, caller: Caller | None, auction_id: UUID) -> bool:
    """Whether the caller has a portal in this auction, or only its public page."""
    live = load(db, auction_id)
    check_visible(live, caller)
    return caller is not None and caller.can(Permission.VIEW) and takes_part(live, caller)
