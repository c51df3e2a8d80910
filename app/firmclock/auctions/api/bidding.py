from uuid import UUID

from fastapi import Request, Response

from firmclock.auctions import bidding, disclosure, interventions
from firmclock.auctions.api.parameters import IdempotencyKey, RoundNumber, auction_router
from firmclock.auctions.schemas import Bid, BidderState, OfficerState, PhoneCodes, Receipt, UnitView
from firmclock.audit.proofs import Document
from firmclock.web.access import Bidder, Member, Participant
from firmclock.web.routing import CAN_WAIT, Db, run_batched, run_in_transaction
from firmclock.web.streams import event_stream

router = auction_router("bidding")


@router.put("/rounds/{number}/bid")
async def place_bid(
    request: Request,
    caller: Bidder,
    auction_id: UUID,
    number: RoundNumber,
    bid: Bid,
    idempotency_key: IdempotencyKey = None,
) -> Receipt:
    """Name the units that exit in this round. It replaces your earlier bid whole; `[]` keeps all in."""
    sent = bidding.Sent(caller, number, bid, idempotency_key)
    receipt = await run_batched(request, bidding.place_bids, auction_id, sent)
    if receipt is None:
        receipt = await run_in_transaction(
            request, bidding.place_bid, caller, auction_id, number, bid, idempotency_key
        )
    return Receipt(**receipt)


@router.get("/state")
async def state(request: Request, caller: Participant, auction_id: UUID) -> BidderState | OfficerState:
    """All that your role may know of the auction now."""
    if caller.is_officer:
        return await run_in_transaction(request, disclosure.officer_state, caller, auction_id)
    return await run_batched(request, disclosure.states, auction_id, caller)


@router.get(
    "/events",
    dependencies=CAN_WAIT,
    response_class=Response,
    responses={200: {"content": {"text/event-stream": {}}}},
)
def events(request: Request, db: Db, caller: Participant, auction_id: UUID) -> Response:
    """A `connected` event, then a `change` event for each change that you may know of."""
    return event_stream(request, caller, disclosure.topics(db, caller, auction_id))


@router.put("/proxies")
def set_proxies(
    db: Db, caller: Bidder, auction_id: UUID, proxies: Bid, idempotency_key: IdempotencyKey = None
) -> Receipt:
    """Replace all your standing exit prices. Keep the receipt: it alone opens their hashes."""
    return Receipt(**bidding.set_proxies(db, caller, auction_id, proxies, idempotency_key))


@router.get("/units")
def units(db: Db, caller: Participant, auction_id: UUID) -> list[UnitView]:
    """Your units or, for an officer, everyone's, with the exits of closed rounds."""
    return disclosure.units(db, caller, auction_id)


@router.get("/receipts")
def receipts(db: Db, caller: Member, auction_id: UUID) -> list[Receipt]:
    return [Receipt(**receipt) for receipt in disclosure.receipts(db, caller, auction_id)]


@router.get("/checkpoints")
def checkpoints(db: Db, caller: Participant, auction_id: UUID) -> list[Document]:
    """The signed checkpoints so far. Save them, for `firmclock verify --checkpoint`."""
    return disclosure.checkpoints(db, caller, auction_id)


@router.post("/phone-codes", status_code=201)
def issue_phone_codes(db: Db, caller: Bidder, auction_id: UUID) -> PhoneCodes:
    """One-time codes for bidding by phone, shown once. They replace your earlier ones."""
    return PhoneCodes(codes=interventions.issue_phone_codes(db, caller, auction_id))
