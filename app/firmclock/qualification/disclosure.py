"""Units as a person may see them: an officer all, and anyone else only their own company's."""

from collections.abc import Sequence
from decimal import Decimal
from uuid import UUID

from sqlalchemy import Uuid, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session, joinedload

from firmclock.accounts.permissions import Caller
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.markets.models import Market
from firmclock.qualification import documents, guards
from firmclock.qualification.applications import has_lapsed
from firmclock.qualification.models import ApplicationStatus, Certificate, Decision, Unit
from firmclock.qualification.schemas import (
    CertificateView,
    DecisionView,
    DocumentView,
    Dossier,
    Rule,
    Step,
    UnitView,
)
from firmclock.rules.exact import plain

_COPIED = UnitView.model_fields.keys() & Unit.__table__.columns.keys()


def units(
    db: Session, caller: Caller, market_id: UUID, standing: ApplicationStatus | None = None
) -> Sequence[Unit]:
    query = guards.visible_units(caller).filter_by(market_id=fetch(db, Market, market_id).id)
    return db.scalars((query.filter_by(standing=standing) if standing else query).order_by(Unit.code)).all()


def _certificates(db: Session, shown: Sequence[Unit]) -> Sequence[Certificate]:
    """Oldest first."""
    ids = literal([unit.id for unit in shown], ARRAY(Uuid()))
    return db.scalars(
        select(Certificate).where(Certificate.unit_id == any_(ids)).order_by(Certificate.created_at)
    ).all()


def _certificate(caller: Caller, certificate: Certificate) -> CertificateView:
    view = CertificateView.model_validate(certificate)
    if not caller.is_officer:
        for step in view.working:
            # The total behind a shared limit is made of other companies' units.
            step.figures.pop("existing", None)
    return view


def described(db: Session, caller: Caller, market_id: UUID, shown: Sequence[Unit]) -> list[UnitView]:
    market, awarded_until = fetch(db, Market, market_id), guards.awarded_until(db, market_id)
    by_start = sorted(_certificates(db, shown), key=lambda certificate: certificate.first_month)
    latest = {certificate.unit_id: certificate for certificate in by_start}
    return [
        UnitView(
            **{field: getattr(unit, field) for field in _COPIED},
            bidder=unit.company.name,
            delivery_year=market.year_of(unit.first_month) if unit.first_month else None,
            lapsed=has_lapsed(unit, awarded_until),
            certificate=_certificate(caller, latest[unit.id]) if unit.id in latest else None,
        )
        for unit in shown
    ]


def dossier(db: Session, caller: Caller, unit_id: UUID) -> Dossier:
    """Of the certificates from before its purchase, a buyer sees only the one that it took over."""
    unit = guards.find_unit(db, caller, unit_id)
    history = select(Decision).filter_by(unit_id=unit.id).order_by(Decision.created_at.desc())
    since = guards.known_since(db, caller, unit.id)
    history = history.where(Decision.created_at > since)
    certificates = _certificates(db, [unit])
    earlier = sorted(
        (one for one in certificates if one.created_at <= since), key=lambda one: one.first_month
    )
    known = [*earlier[-1:], *(one for one in certificates if one.created_at > since)]
    return Dossier(
        **dict(described(db, caller, unit.market_id, [unit])[0]),
        decisions=[
            DecisionView(
                standing=decision.standing,
                bid=decision.bid.kind if decision.bid else None,
                reason=decision.reason,
                person=decision.person,
                created_at=decision.created_at,
            )
            for decision in db.scalars(history.options(joinedload(Decision.bid)))
        ],
        certificates=[_certificate(caller, one) for one in reversed(known)],
        documents=[DocumentView.model_validate(one) for one in documents.seen_by(db, caller, unit.id)],
    )


def _percent(share: Decimal) -> Decimal:
    return Decimal(plain(share * 100))


def _derating_words(step: Step) -> str:
    if step.rule is Rule.NO_FACTOR:
        said = _("The de-rating table has no factor for %(name)s, so it counts for nothing", name=step.note)
    else:
        said = _(
            "Nameplate %(nameplate)s × %(share)s%% for %(name)s = %(derated)s",
            nameplate=step.figures["nameplate"],
            share=_percent(step.figures["share"]),
            name=step.note,
            derated=step.figures["derated"],
        )
    return _("Component %(id)s: %(working)s", id=step.component, working=said) if step.component else said


def explain(step: Step) -> str:
    """A step of the working, in words."""
    figures = step.figures
    match step.rule:
        case Rule.AVAILABILITY | Rule.FACTOR:
            values: dict[str, object] = {
                "nameplate": figures["nameplate"],
                "share": _percent(figures["share"]),
            }
            if step.rule is Rule.FACTOR:
                return _("Nameplate %(nameplate)s × %(share)s%%, the factor of its type", **values)
            return _("Nameplate %(nameplate)s × availability %(share)s%%", **values)
        case Rule.DERATING | Rule.NO_FACTOR:
            return _derating_words(step)
        case Rule.DRY_PERIOD:
            return _("Its average output in the dry period")
        case Rule.DISPLACED:
            return _("Less the %(displaced)s that it takes from other units", displaced=figures["displaced"])
        case Rule.OVERRIDE:
            return _("Set by the operator: %(reason)s", reason=step.note)
        case Rule.PERFORMANCE:
            return _(
                "Moved %(weight)s%% of the way to the %(measured)s measured in %(year)s",
                weight=_percent(figures["weight"]),
                measured=figures["measured"],
                year=step.note,
            )
    values = {"name": step.note, "limit": figures["limit"]}
    if step.rule is Rule.SHARED_LIMIT:
        cut = _("Its share of the limit of %(limit)s on %(name)s", **values)
    else:
        cut = _("What existing units leave of the limit of %(limit)s on %(name)s", **values)
    if "existing" not in figures:
        return cut
    return _("%(cut)s, where existing units are rated %(total)s", cut=cut, total=figures["existing"])
