"""The pages that every bidder asks for at the same moment: after a close, and after a bid."""

from collections.abc import Callable, Sequence
from uuid import UUID

from fastapi import Request, Response
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from firmclock.accounts.permissions import Caller, Permission
from firmclock.auctions import disclosure
from firmclock.auctions.models import RUNNING
from firmclock.auctions.pages.frame import Frame
from firmclock.auctions.schemas import BidderState
from firmclock.audit.proofs import sha256
from firmclock.common.errors import Refusal
from firmclock.web.batches import Batches
from firmclock.web.routing import run_batched

# A page with this many takes a few milliseconds, which is less than threads lose by taking turns.
MOST_UNITS_WITHOUT_A_THREAD = 20


def _frames(db: Session, auction_id: UUID, callers: Sequence[Caller]) -> list[Frame | None]:
    try:
        sights = disclosure.sights(db, auction_id, callers)
    except Refusal:
        return [None] * len(callers)
    running = [None if isinstance(one, Refusal) or one.state.status not in RUNNING else one for one in sights]
    zone = next((disclosure.time_zone(db, one.rules) for one in running if one), "")
    return [one and Frame(one.rules, one.state, zone, one.at) for one in running]


async def drawn_from_state(
    request: Request, caller: Caller | None, auction_id: UUID, draw: Callable[[Frame], Response | None]
) -> Response | None:
    """A page of a running auction that needs only the bidder's state, which is read in a batch.

    None leaves the request to the page's usual way, which also words any refusal.
    """
    if caller is None or not caller.can(Permission.VIEW_OWN):
        return None
    auction = await run_batched(request, _frames, auction_id, caller)
    if auction is None:
        return None
    assert isinstance(auction.state, BidderState)
    # Made of what the bidder may know, so it changes with nothing that a rival does.
    request.state.version = f'"{sha256(caller.role + auction.state.model_dump_json())[:24]}"'
    if request.headers.get("if-none-match") == request.state.version:
        return Response(status_code=304)
    batches: Batches = request.app.state.batches
    if len(auction.state.units) <= MOST_UNITS_WITHOUT_A_THREAD:
        return await batches.between_writes(lambda: draw(auction))
    async with request.app.state.admission.reading:
        await batches.give_way()
        return await run_in_threadpool(draw, auction)
