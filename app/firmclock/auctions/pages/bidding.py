"""A bid, or a set of proxies, in three steps: type it, review it, send it."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, Literal
from uuid import UUID

from fastapi import Request, Response
from markupsafe import Markup
from pydantic import Field
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller
from firmclock.auctions import bidding, disclosure, previews
from firmclock.auctions.pages import charts, revenue, sheets, zone_charts
from firmclock.auctions.pages.frame import Frame, auction_pages, framed, path_of, show, sizes
from firmclock.auctions.pages.report_charts import Drawn
from firmclock.auctions.schemas import Bid, BidderState, Exit, UnitView
from firmclock.audit.proofs import Document
from firmclock.common.cache import keep
from firmclock.common.errors import BadInput, Refusal
from firmclock.common.fields import Name, Number, Schema
from firmclock.common.messages import _
from firmclock.tables.reading import Reading
from firmclock.tables.writer import write_csv, write_xlsx
from firmclock.web.access import Bidder, Member
from firmclock.web.downloads import download
from firmclock.web.forms import Form, PostedForm
from firmclock.web.language import Language, language_of
from firmclock.web.routing import Db, accepts, run_batched, run_in_transaction
from firmclock.web.templating import redirect, render_document

What = Literal["bid", "proxies"]
Count = Annotated[int, Field(ge=0, lt=2**31)]

router = auction_pages()


class Draft(Schema):
    """What the form holds. Proxies have no `round`."""

    round: Count | None = None
    seen: Count
    exits: dict[Name, Number] = Field(default_factory=dict)
    terms: dict[Name, Number] = Field(default_factory=dict)
    """On the ranked clock: the price below which a unit takes one year."""
    revenues: dict[Name, Number] = Field(default_factory=dict)
    """With two products, what was typed. `exits` then holds the prices that it comes to."""
    key: Name | None = None

    @property
    def bid(self) -> Bid:
        return Bid(exits=listed(self.exits), terms=listed(self.terms), seen=self.seen)


def listed(prices: Mapping[str, Decimal]) -> list[Exit]:
    return [Exit(unit=unit, price=price) for unit, price in prices.items()]


@dataclass(frozen=True)
class Withdrawal:
    price: Decimal
    units: list[UnitView]
    quantity: Decimal
    """A repower counts net, since the units that it replaces are offered in its place."""


def withdrawals(units: Sequence[UnitView], exits: Mapping[str, Decimal]) -> list[Withdrawal]:
    """In the order in which the falling price reaches them."""
    by_price: dict[Decimal, list[UnitView]] = {}
    for unit in units:
        if unit.id in exits:
            by_price.setdefault(exits[unit.id], []).append(unit)
    size = sizes(units)
    return [
        Withdrawal(price, leaving, sum((size[unit.id] for unit in leaving), Decimal(0)))
        for price, leaving in sorted(by_price.items(), reverse=True)
    ]


def prices_of(exits: Iterable[Mapping[str, Any]]) -> dict[str, Decimal]:
    """The exits of a receipt, by unit."""
    return {one["unit"]: Decimal(one["price"]) for one in exits}


def _own(auction: Frame) -> BidderState:
    assert isinstance(auction.state, BidderState)
    return auction.state


def _as_it_stands(auction: Frame, what: What) -> Draft:
    """A bid starts from the one that stands or else from the proxies now due, which it would override."""
    state = _own(auction)
    if what == "bid" and state.bid:
        sent = state.bid.model_dump()
        exits, terms = prices_of(sent["exits"]), prices_of(sent.get("terms", ()))
    else:
        lists = (state.due_proxies, state.due_terms) if what == "bid" else (state.proxies, state.term_proxies)
        exits, terms = ({one.unit: one.price for one in named or ()} for named in lists)
    number = state.round.number if state.round and what == "bid" else None
    return Draft(round=number, seen=state.sequence, exits=exits, terms=terms)


def _ranges(auction: Frame, what: What) -> dict[str, revenue.Allowed]:
    """With two products each unit has a range of its own."""
    units = auction.live_units if auction.two_products else []
    return {unit.id: revenue.allowed(auction, unit, proxy=what == "proxies") for unit in units}


def _editor(auction: Frame, what: What, draft: Draft | None) -> dict[str, object]:
    state, standing = _own(auction), _as_it_stands(auction, what)
    draft = draft if draft and draft.round == standing.round else standing
    low = state.round.end_price if what == "bid" and state.round else auction.rules.floor_price
    high, ranges = auction.price_reached, _ranges(auction, what)
    if ranges:
        low = max(low, min(span.lowest for span in ranges.values()))
        high = max(revenue.price_reached(auction, unit) for unit in auction.live_units)
    seals = state.checkpoint["number"] if state.checkpoint else 0
    return {
        "what": what,
        "draft": draft,
        "standing": withdrawals(auction.live_units, standing.exits),
        "standing_terms": standing.terms,
        "low": low,
        "high": high,
        "ranges": ranges,
        "own_supply": charts.own_supply,
        # A live page keeps a form while its key holds: a bid's for one round, the proxies' for good.
        "form_key": f"bid {seals}" if what == "bid" else what,
    }


def _room(auction: Frame, language: Language) -> Markup:
    """The rounds and announcements so far. It is drawn once for all bidders, from no bidder's state."""
    history, announcements = _own(auction).history, _own(auction).announcements

    def draw() -> Markup:
        public = replace(auction, state=None)
        page = render_document(
            "auctions/room.html",
            language,
            auction=public,
            state={"history": history, "announcements": announcements},
            descent=charts.descent(public, history),
            more_charts=zone_charts.published(public, history),
        )
        return Markup(page)

    if not history and not announcements:
        return Markup()
    # A void shortens the history, but adds an announcement.
    return keep((auction.rules.id, len(history), len(announcements), auction.zone, language, "room"), draw)


def open_bid_page(request: Request, auction: Frame, draft: Draft | None = None) -> Response:
    """A bidder's first page, until there is a result."""
    room = _room(auction, language_of(request))
    return show(request, "bidder", auction, room=room, **_editor(auction, "bid", draft))


def bid_page(
    request: Request, db: Session, caller: Caller, auction_id: UUID, draft: Draft | None = None
) -> Response:
    auction = framed(db, caller, auction_id)
    if not auction.has_result:
        return open_bid_page(request, auction, draft)
    results = disclosure.results(db, caller, auction_id)
    awards = {award.unit: award for award in results.awards if award.bidder == caller.company}
    reasons = disclosure.explanations(db, caller, auction_id)
    more = zone_charts.cleared(db, caller, auction, results)
    if auction.two_products:
        more.insert(0, charts.descent(auction, results.history, results))
    own = {
        "awards": awards,
        "reasons": reasons,
        "drawn": Drawn(disclosure.result_report(db, caller, auction_id)),
    }
    return show(request, "awards", auction, more_charts=more, results=results, **own)


@router.get("/proxies")
def proxies_page(request: Request, db: Db, caller: Member, auction_id: UUID) -> Response:
    return _form_page(request, db, caller, auction_id, "proxies")


def _form_page(
    request: Request, db: Session, caller: Caller, auction_id: UUID, what: What, draft: Draft | None = None
) -> Response:
    if what == "bid":
        return bid_page(request, db, caller, auction_id, draft)
    auction = framed(db, caller, auction_id)
    return show(request, "proxies", auction, **_editor(auction, what, draft))


def _or_form_again(
    form: PostedForm, db: Session, caller: Caller, auction_id: UUID, what: What
) -> AbstractContextManager[None]:
    return form.or_again(lambda: _form_page(form.request, db, caller, auction_id, what))


def _read(form: PostedForm, what: What, **given: Any) -> Draft:
    draft = form.read(Draft, **given)
    if (draft.round is None) != (what == "proxies"):
        raise BadInput("bad_field", _("A bid names its round, and proxies name none."))
    return draft


def _priced(form: PostedForm, auction: Frame, what: What, draft: Draft) -> Draft:
    """The draft with its revenues turned into exit prices."""
    if not draft.revenues:
        return draft
    exits = revenue.exit_prices(auction, _own(auction).units, draft.revenues)
    return _read(form, what, exits=exits, revenues=draft.revenues)


def _faults(db: Session, caller: Caller, auction: Frame, draft: Draft) -> dict[str, str]:
    faults = previews.exit_faults(db, caller, auction.rules.id, draft.round, draft.bid.exits)
    if not auction.two_products:
        return faults
    return revenue.restated(auction, faults, draft.exits, proxy=draft.round is None)


def _term_faults(db: Session, caller: Caller, auction: Frame, draft: Draft) -> dict[str, str]:
    if not draft.terms:
        return {}
    return previews.term_faults(db, caller, auction.rules.id, draft.round, listed(draft.terms))


def _review(
    request: Request,
    db: Session,
    caller: Caller,
    auction_id: UUID,
    what: What,
    draft: Draft,
    sheet: Reading[Any] | None = None,
) -> Response:
    previews.check(db, caller, auction_id, draft.round, draft.bid)
    auction = framed(db, caller, auction_id)
    return show(
        request,
        "review",
        auction,
        **_editor(auction, what, draft),
        withdrawn=withdrawals(auction.live_units, draft.exits),
        sheet=sheet,
        key=secrets.token_hex(16),
    )


@router.post("/{what}/review")
def review_bid(
    request: Request, db: Db, caller: Bidder, auction_id: UUID, what: What, form: Form
) -> Response:
    with _or_form_again(form, db, caller, auction_id, what):
        auction = framed(db, caller, auction_id)
        draft = _priced(form, auction, what, _read(form, what))
        faults = {
            "revenues" if draft.revenues else "exits": _faults(db, caller, auction, draft),
            "terms": _term_faults(db, caller, auction, draft),
        }
        if causes := {f"{field}.{unit}": why for field in faults for unit, why in faults[field].items()}:
            raise form.refuse(causes)
        return _review(request, db, caller, auction_id, what, draft)


@router.post("/{what}/upload", dependencies=accepts(sheets.SHEET_MEGABYTES))
def review_sheet(
    request: Request, db: Db, caller: Bidder, auction_id: UUID, what: What, form: Form
) -> Response:
    with _or_form_again(form, db, caller, auction_id, what):
        auction = framed(db, caller, auction_id)
        usual = sheets.RANKED_COLUMNS if auction.ranked else sheets.COLUMNS
        field, columns = ("revenues", sheets.REVENUE_COLUMNS) if auction.two_products else ("exits", usual)
        sheet = sheets.read_sheet(form.file("sheet")[1], form.read(sheets.SheetOptions), columns)
        typed = {row["unit"]: figure for row in sheet.values if (figure := row[columns[1].name]) is not None}
        terms = {row["unit"]: term for row in sheet.values if (term := row.get("one_year_below")) is not None}
        draft = _priced(form, auction, what, _read(form, what, **{field: typed}, terms=terms))
        if faults := _term_faults(db, caller, auction, draft) | _faults(db, caller, auction, draft):
            rows = [
                _("row %(row)s: %(cause)s", row=row.number, cause=faults[row.value["unit"]])
                for row in sheet.rows
                if row.value["unit"] in faults
            ]
            raise BadInput(
                "bad_rows", _("Nothing was sent. Correct these rows and upload the sheet again."), rows
            )
        return _review(request, db, caller, auction_id, what, draft, sheet)


@router.post("/{what}/change")
def change_draft(
    request: Request, db: Db, caller: Bidder, auction_id: UUID, what: What, form: Form
) -> Response:
    with _or_form_again(form, db, caller, auction_id, what):
        return _form_page(request, db, caller, auction_id, what, _read(form, what))


def _reviewed(form: PostedForm, what: What) -> Draft:
    draft = _read(form, what)
    if draft.revenues:
        raise BadInput("bad_field", _("Review the revenues before you send them."))
    return draft


def _send_alone(db: Session, caller: Caller, auction_id: UUID, what: What, form: PostedForm) -> Document:
    with _or_form_again(form, db, caller, auction_id, what):
        draft = _reviewed(form, what)
        if draft.round is None:
            return bidding.set_proxies(db, caller, auction_id, draft.bid, draft.key)
        return bidding.place_bid(db, caller, auction_id, draft.round, draft.bid, draft.key)


@router.post("/{what}/send")
async def send_bid(request: Request, caller: Bidder, auction_id: UUID, what: What, form: Form) -> Response:
    receipt = None
    with suppress(Refusal):  # It wrote nothing, and comes again below, where it gets its page.
        draft = _reviewed(form, what)
        if draft.round is not None:
            sent = bidding.Sent(caller, draft.round, draft.bid, draft.key)
            receipt = await run_batched(request, bidding.place_bids, auction_id, sent)
    receipt = receipt or await run_in_transaction(request, _send_alone, caller, auction_id, what, form)
    return redirect(request, path_of(auction_id, f"/records/receipts/{receipt['sequence']}"))


@router.get("/{what}/units.{suffix}")
def download_units(
    db: Db, caller: Member, auction_id: UUID, what: What, suffix: Literal["csv", "xlsx"]
) -> Response:
    auction = framed(db, caller, auction_id)
    standing, ranges = _as_it_stands(auction, what), list(_ranges(auction, what).values())
    if ranges:
        sheet = sheets.revenue_sheet(ranges, standing.exits)
    elif auction.ranked:
        sheet = sheets.ranked_sheet(auction.live_units, standing.exits, standing.terms)
    else:
        sheet = sheets.units_sheet(auction.live_units, standing.exits)
    content = write_csv(sheet.header, sheet.rows) if suffix == "csv" else write_xlsx([sheet])
    return download(content, disclosure.file_name(db, auction_id, f"{what}.{suffix}"))
