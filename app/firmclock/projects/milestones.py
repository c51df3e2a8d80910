"""A project's milestones: its owner sends evidence, and the operator accepts or refuses."""

from collections.abc import Iterable, Sequence
from datetime import date
from uuid import UUID

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from firmclock.accounts.models import Person
from firmclock.accounts.permissions import Caller, Role
from firmclock.common.errors import BadInput, WrongMoment
from firmclock.common.messages import Message, _
from firmclock.contracts import construction
from firmclock.contracts.project_models import Milestone, MilestoneStatus, MilestoneStep, Project
from firmclock.database.base import fetch
from firmclock.inbox.service import tell_people
from firmclock.markets import access
from firmclock.markets.models import Market
from firmclock.projects.commitments import taken_on
from firmclock.projects.schemas import (
    Evidence,
    MilestoneDecision,
    MilestoneStepView,
    MilestoneView,
    ProjectView,
)
from firmclock.qualification import documents, guards
from firmclock.qualification.models import Unit
from firmclock.rules.projects import peak

# With the names in the rulebooks that ship, so that the catalogues hold them.
_NAMES: dict[str | None, str] = {None: _("Commissioning")} | {
    name: name for name in (_("Financial close"), _("Construction begun"), _("Spending milestone"))
}


def name_of(milestone: Milestone) -> str:
    return _NAMES.get(milestone.name) or str(milestone.name)


def path_of(unit: Unit) -> str:
    return f"/units/{unit.id}/project"


def notify(db: Session, who: ColumnElement[bool], sentence: Message, unit: Unit) -> None:
    tell_people(db, who, sentence, path_of(unit))


def projects(db: Session, caller: Caller, market_id: UUID, unit_id: UUID | None = None) -> list[ProjectView]:
    """An officer gets all, and anyone else their own company's. What is due first comes first."""
    market = fetch(db, Market, market_id)
    units = guards.visible_units(caller).with_only_columns(Unit.id).correlate(None)
    query = construction.of_market(market_id).where(Project.unit_id.in_(units))
    found = db.scalars(query.where(Project.unit_id == unit_id) if unit_id else query).all()
    views = _described(db, caller, market, found)
    return sorted(views, key=lambda one: (one.due_on or date.max, one.terminated, one.unit))


def _described(
    db: Session, caller: Caller, market: Market, found: Sequence[Project]
) -> Iterable[ProjectView]:
    today = construction.today(db, market)
    runs = taken_on(db, market.id, [project.unit.code for project in found])
    for project in found:
        since = guards.known_since(db, caller, project.unit_id)
        under_way = not (project.commissioned_on or project.ended_at)
        pending = [
            one for one in project.milestones if under_way and one.status is not MilestoneStatus.ACCEPTED
        ]
        yield ProjectView(
            unit_id=project.unit_id,
            unit=project.unit.code,
            name=project.unit.name,
            bidder=project.unit.company.name,
            quantity=peak([] if project.ended_at else runs[project.unit.code]),
            first_month=project.first_month,
            commissioned_on=project.commissioned_on,
            terminated=project.ended_at is not None,
            due_on=pending[0].due_on if pending else None,
            milestones=[
                # Built without validation, which would turn a translatable name into a plain string.
                MilestoneView.model_construct(
                    id=one.id,
                    name=name_of(one),
                    commissioning=one.name is None,
                    due_on=one.due_on,
                    status=one.status,
                    late=one in pending and one.due_on < today,
                    steps=[
                        MilestoneStepView.model_validate(step)
                        for step in one.steps
                        if step.created_at > since
                    ],
                )
                for one in project.milestones
            ],
        )


def find(db: Session, caller: Caller, milestone_id: UUID) -> Milestone:
    milestone = fetch(db, Milestone, milestone_id)
    guards.find_unit(db, caller, milestone.project.unit_id)
    return milestone


def _begin(
    db: Session, caller: Caller, milestone_id: UUID, reached_on: date | None
) -> tuple[Market, Milestone]:
    milestone = find(db, caller, milestone_id)
    market = access.begin(db, caller, milestone.project.unit.market_id)
    if milestone.project.ended_at:
        raise WrongMoment("project_terminated", _("This project was terminated."))
    # A practice market runs ahead of the calendar.
    if market.binding and reached_on and reached_on > construction.today(db, market):
        raise BadInput("not_reached_yet", _("A milestone cannot have been reached on a day still to come."))
    return market, milestone


def _refuse_accepted(milestone: Milestone) -> None:
    if milestone.status is MilestoneStatus.ACCEPTED:
        raise WrongMoment("already_accepted", _("This milestone has been accepted already."))


def _add(db: Session, caller: Caller, milestone: Milestone, **fields: object) -> bool:
    """Whether it is new. The same click twice adds one step."""
    last = milestone.steps[-1] if milestone.steps else None
    if last and all(getattr(last, name) == value for name, value in fields.items()):
        return False
    milestone.steps.append(MilestoneStep(person=caller.name, **fields))
    db.flush()
    return True


def submit(db: Session, caller: Caller, milestone_id: UUID, evidence: Evidence) -> Unit:
    _market, milestone = _begin(db, caller, milestone_id, evidence.reached_on)
    unit = milestone.project.unit
    _refuse_accepted(milestone)
    if evidence.document_id:
        documents.find(db, caller, unit.id, evidence.document_id)
    if _add(db, caller, milestone, status=MilestoneStatus.SUBMITTED, **dict(evidence)):
        said = _("%(unit)s has sent evidence: %(milestone)s.", unit=unit.code, milestone=name_of(milestone))
        notify(db, Person.role == Role.AUCTIONEER, said, unit)
    return unit


def decide(db: Session, caller: Caller, milestone_id: UUID, decision: MilestoneDecision) -> Milestone:
    """The operator needs no evidence on the platform, and corrects a decision by deciding again."""
    market, milestone = _begin(db, caller, milestone_id, decision.reached_on)
    status, unit, reached_on = MilestoneStatus(decision.status), milestone.project.unit, None
    names = {"unit": unit.code, "milestone": name_of(milestone)}
    said = _("%(unit)s had a milestone refused: %(milestone)s.", **names)
    if status is MilestoneStatus.ACCEPTED:
        stated = milestone.steps[-1].reached_on if milestone.steps else None
        reached_on = decision.reached_on or stated or construction.today(db, market)
        said = _("%(unit)s had a milestone accepted: %(milestone)s.", **names)
    if milestone.name is None:
        milestone.project.commissioned_on = reached_on
    if _add(db, caller, milestone, status=status, note=decision.reason, reached_on=reached_on):
        notify(db, Person.company_id == unit.company_id, said, unit)
    return milestone
