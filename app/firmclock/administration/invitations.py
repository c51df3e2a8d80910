"""Inviting everyone in one spreadsheet, with the companies that are missing."""

from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from firmclock.accounts import people
from firmclock.accounts.companies import ensure_companies, list_companies, mixed_company
from firmclock.accounts.look_alikes import name_warnings
from firmclock.accounts.models import Company, CompanyKind, Person
from firmclock.accounts.permissions import OFFICER_ROLES, Caller, Permission, Role
from firmclock.accounts.schemas import Invitation, read_email
from firmclock.administration.people_steps import (
    any_guarded_market,
    opens_secrets,
    send_invitation,
    standing_of,
)
from firmclock.approvals.steps import Line, Preview, step
from firmclock.common.errors import BadInput, TooLarge
from firmclock.common.fields import Schema
from firmclock.common.messages import _
from firmclock.mail import outbox
from firmclock.tables.columns import Column, Kind
from firmclock.tables.options import TableOptions
from firmclock.tables.reader import preview_table
from firmclock.tables.reading import Reading

MOST_PEOPLE = 1000
MANAGER = "manager"

_ROLES = {
    MANAGER: ("gestor", "gestora"),
    Role.BIDDER.value: ("participante", "oferente"),
    Role.VIEWER.value: ("observador", "observadora", "lector"),
    Role.AUCTIONEER.value: ("subastador", "subastadora"),
    Role.REGULATOR.value: ("regulador", "reguladora"),
    Role.ADMINISTRATOR.value: ("administrador", "administradora"),
}
COLUMNS = (
    Column("company", synonyms=("empresa", "compañía", "owner", "organisation", "organization", "agente")),
    Column("name", synonyms=("nombre", "full name", "person", "contact", "contacto")),
    Column(
        "email",
        synonyms=("email address", "mail", "correo", "correo electrónico"),
        unique=True,
        convert=read_email,
    ),
    Column("role", Kind.CHOICE, synonyms=("rol",), choices=_ROLES),
)


class Invitations(Schema):
    people: Annotated[list[Invitation], Field(min_length=1, max_length=MOST_PEOPLE)]


def _kind_for(role: Role) -> CompanyKind:
    return next(kind for kind in CompanyKind if role in kind.roles)


def _employers(db: Session) -> dict[str | None, str]:
    return dict(db.execute(select(Person.email, Company.name).join(Company)).all())


def read(db: Session, data: bytes, options: TableOptions) -> Reading[Invitation]:
    kinds, employers = {company.name: company.kind for company in list_companies(db)}, _employers(db)

    def build(fields: Any) -> Invitation:
        manages = fields["role"] == MANAGER
        one = Invitation(**{**fields, "role": Role.BIDDER if manages else fields["role"], "manages": manages})
        if (employer := employers.get(one.email, one.company)) != one.company:
            raise ValueError(
                _("%(email)s already has an account at %(company)s.", email=one.email, company=employer)
            )
        if one.role not in kinds.setdefault(one.company, _kind_for(one.role)).roles:
            raise mixed_company(one.company)
        return one

    return preview_table(data, COLUMNS, build, options)


def newcomers(db: Session, reading: Reading[Invitation]) -> list[Invitation]:
    """Whoever has an account is left as they are, so a list can be sent again with more rows."""
    known = _employers(db)
    return [one for one in reading.values if one.email not in known]


def new_companies(db: Session, invited: list[Invitation]) -> list[str]:
    return sorted({one.company for one in invited} - set(db.scalars(select(Company.name))))


def asked(invited: list[Invitation]) -> Invitations:
    if not invited:
        raise BadInput("nobody_new", _("Everyone in this file has an account already."))
    if len(invited) > MOST_PEOPLE:
        raise TooLarge(
            "too_many_people", _("One file can invite %(limit)s people at most.", limit=MOST_PEOPLE)
        )
    return Invitations(people=invited)


@step(Invitations, permission=Permission.ADMINISTER, routine=True)
def invite_everyone(db: Session, caller: Caller, invitations: Invitations) -> Preview:
    # Officers first: they are what the approving officer must look at.
    invited = sorted(
        invitations.people, key=lambda one: (one.role not in OFFICER_ROLES, one.company, one.email)
    )
    added = new_companies(db, invited)
    warnings = name_warnings(db, added)
    for kind in CompanyKind:
        ensure_companies(db, {one.company for one in invited if one.role in kind.roles}, kind)
    added_people = [send_invitation(db, caller, one) for one in invited]
    officers = sum(one.role in OFFICER_ROLES for one in invited)
    return Preview(
        _(
            "Invite a list of people: %(count)s, beginning with %(email)s",
            count=len(invited),
            email=invited[0].email,
        ),
        done=(
            _("The invitations are on their way by mail.")
            if outbox.is_on(db)
            else _("The links are ready. Download them and pass them on.")
        ),
        path="/invitations",
        back="/invitations",
        guarded=any_guarded_market(db) and any(opens_secrets(db, one) for one in added_people),
        lines=[
            Line(_("People"), len(invited)),
            Line(_("Officers"), officers),
            Line(_("New companies"), len(added)),
        ],
        warnings=warnings,
        columns=[_("Company"), _("Name"), _("Email address"), _("Role")],
        rows=[[one.company, one.name, one.email, standing_of(one)] for one in invited],
    )


def unused(db: Session) -> list[Person]:
    """Those who were invited and have set no password."""
    return [one for one in people.list_people(db) if one.email and not (one.has_password or one.disabled_at)]
