"""The frame of every page of a market, and the pages of its rules and its price index."""

from collections.abc import Callable, Sequence
from functools import partial
from uuid import UUID

from fastapi import Request, Response
from sqlalchemy.orm import Session

from firmclock.accounts.permissions import Caller, Permission
from firmclock.approvals.pages import review
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.markets import index, service, steps
from firmclock.markets.file_memory import FileMemory
from firmclock.markets.models import Market
from firmclock.markets.schemas import IndexEntry, RulebookChange
from firmclock.rulebooks.words import sections, title_of
from firmclock.rules.rulebook.safeguards import SAFEGUARDS_ON
from firmclock.rules.settlement.timeline import first_day
from firmclock.web.access import Anyone, Operator
from firmclock.web.charts import Chart, Series
from firmclock.web.forms import Form, PostedForm
from firmclock.web.paging import Browse, Browsing
from firmclock.web.routing import Db, accepts, page_router
from firmclock.web.templating import redirect, render
from firmclock.web.uploads import FORM_MEGABYTES, Upload, preview_page

router = page_router("/markets/{market_id}")

_TABS = (
    (_("Years"), "", None),
    (_("Rules"), "/rules", None),
    (_("Units"), "/units", Permission.VIEW),
    (_("Certification"), "/certification", Permission.OVERSEE),
    (_("Contracts"), "/contracts", Permission.VIEW),
    (_("Projects"), "/projects", Permission.VIEW),
    (_("Price index"), "/price-index", None),
    (_("Settings"), "/settings", Permission.OPERATE),
)


def show(request: Request, market: Market, template: str, /, **context: object) -> Response:
    """Render a template that extends markets/frame.html."""
    caller: Caller | None = request.state.caller
    path = f"/markets/{market.id}"
    tabs = [
        (label, path + tail)
        for label, tail, needs in _TABS
        if needs is None or (caller and caller.can(needs))
    ]
    return render(
        request,
        template,
        status=200,
        market=market,
        market_path=path,
        market_tabs=tabs,
        price_unit=f"{market.currency}/{market.price_per}",
        operates=bool(caller and caller.can(Permission.OPERATE)),
        applies=bool(caller and caller.can(Permission.APPLY)),
        **context,
    )


def choose_market(request: Request, db: Session, title: str, tail: str, root: str = "") -> Response:
    """For a link of the header, which names no market: go to the only one, or offer them all."""
    markets = service.markets(db)
    if len(markets) == 1:
        return redirect(request, f"{root}/markets/{markets[0].id}{tail}")
    return render(request, "markets/choose.html", title=title, markets=markets, root=root, tail=tail)


@router.get("/rules")
def rules_page(request: Request, db: Db, caller: Anyone, market_id: UUID) -> Response:
    market = fetch(db, Market, market_id)
    rulebook = market.rulebook
    return show(request, market, "markets/rules.html", title=title_of(rulebook), sections=sections(rulebook))


@router.post("/rules", dependencies=accepts(1))
def upload_rulebook(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: rules_page(request, db, caller, market_id)):
        asked = steps.NewRulebook(market_id=market_id, file=form.file("file")[1].hex())
        return review(request, db, caller, steps.replace_rulebook, asked)


@router.post("/rules/safeguards")
def switch_safeguards_on(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: rules_page(request, db, caller, market_id)):
        asked = steps.NewOverrides(market_id=market_id, change=RulebookChange(rules=SAFEGUARDS_ON))
        return review(request, db, caller, steps.override_rulebook, asked)


@router.get("/price-index")
def index_page(request: Request, db: Db, caller: Anyone, market_id: UUID, browse: Browsing) -> Response:
    entries = index.entries(db, market_id)
    points = [(first_day(entry.month), entry.value) for entry in entries]
    chart = Chart(
        _("Price index"), _("Month"), _("Value"), [Series(_("Price index"), points)], from_zero=False
    )
    found = browse.of(reversed(entries), lambda entry: entry.month, size=24)
    return show(request, fetch(db, Market, market_id), "markets/index.html", found=found, chart=chart)


@router.post("/price-index")
def set_index_month(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    with form.or_again(lambda: index_page(request, db, caller, market_id, Browse())):
        index.store(db, caller, market_id, [form.read(IndexEntry)])
    return redirect(request, f"/markets/{market_id}/price-index", _("The price index was saved."))


@router.post("/price-index/import", dependencies=accepts(FORM_MEGABYTES))
def upload_index(request: Request, db: Db, caller: Operator, market_id: UUID, form: Form) -> Response:
    words = _("Upload the price index"), _("The price index was saved.")
    with form.or_again(lambda: index_page(request, db, caller, market_id, Browse())):
        back = f"/markets/{market_id}/price-index"
        return import_months(db, caller, market_id, form, "price_index", index.store, back, *words)


def import_months(
    db: Session,
    caller: Caller,
    market_id: UUID,
    form: PostedForm,
    kind: str,
    store: Callable[[Session, Caller, UUID, Sequence[IndexEntry]], object],
    back: str,
    title: str,
    saved: str,
) -> Response:
    """A file with a value for each month: its preview, or the way back once it is accepted."""
    request, upload = form.request, Upload.of(form)
    memory = FileMemory(db, fetch(db, Market, market_id).id, kind)
    reading = memory.read(upload.options, partial(index.preview, upload.data))
    if upload.accepts(reading):
        store(db, caller, market_id, reading.values)
        memory.keep(reading)
        return redirect(request, back, saved)
    return preview_page(
        request,
        upload,
        reading,
        title=title,
        back=back,
        labels={"month": _("Month"), "value": _("Value")},
        headings=[_("Month"), (_("Value"), "num")],
        cells=lambda entry: [entry.month, entry.value],
        notes=[_("These months are added or corrected. Other months stay as they are.")],
    )
