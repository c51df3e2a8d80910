"""What an administrator does to people. The person is told of each.

While a binding market with safeguards exists, whatever makes an officer, hands over an account or lets
someone into a company takes an officer's approval. Otherwise one administrator could be both of the two
officers, or read a company's bids.
"""

from dataclasses import replace
from uuid import UUID

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from firmclock.accounts import people
from firmclock.accounts.models import Person
from firmclock.accounts.permissions import GRANTS, OFFICER_ROLES, Caller, Permission
from firmclock.accounts.schemas import Invitation, LinkView, PersonChange
from firmclock.approvals.steps import Line, Preview, step
from firmclock.common.fields import Schema
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.inbox.service import tell, tell_people
from firmclock.mail import outbox
from firmclock.markets.service import markets
from firmclock.web.navigation import ROLES


class OfPerson(Schema):
    person_id: UUID


class AccountChange(OfPerson):
    change: PersonChange


def any_guarded_market(db: Session) -> bool:
    return any(market.guarded for market in [*markets(db), *markets(db, archived=True)])


def opens_secrets(db: Session, person: Person) -> bool:
    """Whether a new person would be an officer, or read the bids of a company that is already at work."""
    at_work = exists().where(Person.company_id == person.company_id, Person.password_hash.is_not(None))
    reads_bids = Permission.VIEW_OWN in GRANTS[person.role] and db.scalar(select(at_work))
    return person.role in OFFICER_ROLES or bool(reads_bids)


def _preview(
    db: Session, person: Person, title: str, done: str, *, sensitive: bool, tail: str = ""
) -> Preview:
    return Preview(
        title,
        done=done,
        path=f"/people/{person.id}{tail}",
        back="/people",
        guarded=sensitive and any_guarded_market(db),
        lines=[
            Line(_("Name"), person.name),
            Line(_("Email address"), person.email or ""),
            Line(_("Company"), person.company.name),
            Line(_("Role"), ROLES[person.role]),
        ],
    )


def standing_of(person: Person | Invitation) -> str:
    return _("Manager") if person.manages else ROLES[person.role]


def _who(one: Invitation) -> dict[str, str]:
    return {"name": one.name, "email": one.email, "role": standing_of(one), "company": one.company}


def hand_over(db: Session, caller: Caller, link: LinkView) -> None:
    """To whoever made it, and by mail to the person."""
    people.keep_link(db, caller, link)
    outbox.post_link(db, link, caller.name)


def send_invitation(db: Session, caller: Caller, invitation: Invitation) -> Person:
    """The company's people are told, so that nobody joins it unseen."""
    link = people.invite(db, invitation, "")
    hand_over(db, caller, link)
    colleagues = (Person.company_id == link.person.company.id) & Person.password_hash.is_not(None)
    joined = _("%(name)s (%(email)s) was invited to %(company)s as %(role)s.", **_who(invitation))
    tell_people(db, colleagues & (Person.id != caller.person_id), joined, "/account/inbox")
    return fetch(db, Person, link.person.id)


@step(Invitation, permission=Permission.ADMINISTER, routine=True)
def invite_person(db: Session, caller: Caller, invitation: Invitation) -> Preview:
    person = send_invitation(db, caller, invitation)
    title = _("Invite %(name)s (%(email)s) to %(company)s as %(role)s", **_who(invitation))
    return _preview(
        db, person, title, _("The link is ready."), sensitive=opens_secrets(db, person), tail="/link"
    )


@step(AccountChange, permission=Permission.ADMINISTER, routine=True)
def change_account(db: Session, caller: Caller, asked: AccountChange) -> Preview:
    person = fetch(db, Person, asked.person_id, lock=True)
    name, email, role, was_disabled = person.name, person.email, person.role, bool(person.disabled_at)
    people.change_person(db, caller, person.id, asked.change)
    enabled = was_disabled and not person.disabled_at
    makes_officer = person.role in OFFICER_ROLES and (person.role is not role or enabled)
    hands_over = person.email != email and person.id != caller.person_id
    if hands_over:
        moved = _(
            "%(by)s changed your email address from %(old)s to %(new)s.",
            by=caller.name,
            old=email or "—",
            new=person.email,
        )
        tell(db, [person.id], moved, "/account")
        outbox.post_to_old_address(db, person, email, moved)
    if person.role is not role:
        tell(
            db,
            [person.id],
            _("%(by)s changed your role to %(role)s.", by=caller.name, role=ROLES[person.role]),
            "/account",
        )
    title = _("Change the account of %(name)s (%(email)s)", name=name, email=email or "—")
    preview = _preview(
        db, person, title, _("The account was changed."), sensitive=makes_officer or hands_over
    )
    access = [_("Disabled") if disabled else _("Enabled") for disabled in (person.disabled_at, was_disabled)]
    before = (name, email, person.company.name, ROLES[role])
    lines = [line._replace(last_time=old) for line, old in zip(preview.lines, before, strict=True)]
    return replace(
        preview, lines=[*lines, Line(_("Access"), access[0], "", access[1])], last_time=_("Until now")
    )


@step(OfPerson, permission=Permission.ADMINISTER, routine=True)
def issue_password_link(db: Session, caller: Caller, asked: OfPerson) -> Preview:
    hand_over(db, caller, people.new_link(db, asked.person_id, ""))
    person = fetch(db, Person, asked.person_id)
    own = person.id == caller.person_id
    if person.has_password and not own:
        tell(
            db,
            [person.id],
            _("%(by)s made a link that sets a new password for your account.", by=caller.name),
            "/account",
            mail=False,  # The link's own letter says so.
        )
    title = _(
        "Give %(by)s a link that sets the password of %(name)s (%(email)s)",
        by=caller.name,
        name=person.name,
        email=person.email,
    )
    # Renewing an unused invitation gives no more than making it did.
    sensitive = not own and (person.has_password or opens_secrets(db, person))
    return _preview(db, person, title, _("The link is ready."), sensitive=sensitive, tail="/link")


@step(OfPerson, permission=Permission.ADMINISTER, routine=True)
def remove_second_factor(db: Session, caller: Caller, asked: OfPerson) -> Preview:
    person = people.remove_second_factor(db, asked.person_id)
    tell(
        db,
        [person.id],
        _("%(by)s turned off your two-step sign-in.", by=caller.name),
        "/account/second-factor",
    )
    title = _(
        "Turn off two-step sign-in for %(name)s (%(email)s)", name=person.name, email=person.email or "—"
    )
    return _preview(db, person, title, _("Two-step sign-in is off."), sensitive=person.id != caller.person_id)
