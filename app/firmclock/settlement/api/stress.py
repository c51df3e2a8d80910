"""Stress events, a delivery year's terms, and units' caps."""

from functools import partial
from uuid import UUID

from firmclock.database.base import fetch
from firmclock.markets import index
from firmclock.markets.file_memory import FileMemory
from firmclock.markets.models import Market
from firmclock.markets.schemas import Year
from firmclock.settlement import caps
from firmclock.settlement.stress import events, years
from firmclock.settlement.stress_models import StressEvent
from firmclock.settlement.stress_schemas import EventView, NewEvent, Ratios, UnitCaps, Withdrawal, YearTerms
from firmclock.web.access import Operator, Participant
from firmclock.web.routing import Db, RawBody, api_router
from firmclock.web.uploads import TABLE_BODY, TableQuery, TableReport

router = api_router("", "settlement")

EVENTS = "/markets/{market_id}/stress-events"
EVENT = "/stress-events/{event_id}"
YEAR = "/markets/{market_id}/settlement/years/{year}"


@router.get(EVENTS)
def list_stress_events(db: Db, caller: Participant, market_id: UUID) -> list[EventView]:
    return [events.view(one) for one in db.scalars(events.of_market(db, market_id))]


@router.post(EVENTS, status_code=201)
def declare_stress_event(db: Db, caller: Operator, market_id: UUID, asked: NewEvent) -> EventView:
    """Every company with a contract in its months is told."""
    return events.view(events.declare(db, caller, market_id, asked))


@router.post(EVENTS + "/import", openapi_extra=TABLE_BODY)
def import_stress_events(
    db: Db, caller: Operator, market_id: UUID, body: RawBody, options: TableQuery, preview: bool = False
) -> TableReport:
    """A table of times and ratios. Neighbours make one event. With `preview`, nothing is stored."""
    memory = FileMemory(db, market_id, "events")
    reading = memory.read(options, partial(events.preview, fetch(db, Market, market_id), body))
    if not preview:
        events.declare_listed(db, caller, market_id, reading.accepted().values)
        memory.keep(reading)
    return TableReport.of(reading, stored=not preview)


@router.get(EVENT)
def read_stress_event(db: Db, caller: Participant, event_id: UUID) -> EventView:
    return events.view(fetch(db, StressEvent, event_id))


@router.put(EVENT + "/ratios")
def enter_stress_ratios(db: Db, caller: Operator, event_id: UUID, given: Ratios) -> EventView:
    return events.view(events.enter_ratios(db, caller, event_id, given))


@router.post(EVENT + "/withdraw")
def withdraw_stress_event(db: Db, caller: Operator, event_id: UUID, given: Withdrawal) -> EventView:
    """It stays on record. A month that was published with it must then be corrected."""
    return events.view(events.withdraw(db, caller, event_id, given))


@router.get(YEAR)
def read_year_terms(db: Db, caller: Participant, market_id: UUID, year: Year) -> YearTerms:
    return years.terms_in_force(db, market_id, year)


@router.put(YEAR)
def set_year_terms(db: Db, caller: Operator, market_id: UUID, year: Year, given: YearTerms) -> YearTerms:
    years.set_terms(db, caller, market_id, year, given)
    return years.terms_in_force(db, market_id, year)


@router.post(YEAR + "/demand", openapi_extra=TABLE_BODY)
def import_demand(
    db: Db,
    caller: Operator,
    market_id: UUID,
    year: Year,
    body: RawBody,
    options: TableQuery,
    preview: bool = False,
) -> TableReport:
    """Set the weights from a table of 36 months and their demand. With `preview`, nothing is stored."""
    market, reading = fetch(db, Market, market_id), index.preview(body, options)
    if not preview:
        years.set_demand(db, caller, market.id, year, reading.accepted().values)
    return TableReport.of(reading, stored=not preview)


@router.get(YEAR + "/caps")
def read_caps(db: Db, caller: Participant, market_id: UUID, year: Year) -> list[UnitCaps]:
    """Penalties against their caps, as published: every unit's for an officer, and a company's own."""
    return caps.of_year(db, caller, market_id, year)
