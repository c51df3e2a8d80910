"""A person's own account."""

import re
from uuid import UUID

import segno
from fastapi import Request, Response

from firmclock.accounts import own_account, second_factor
from firmclock.accounts.models import Person
from firmclock.accounts.passwords import MIN_LENGTH
from firmclock.accounts.schemas import (
    MAX_TOKEN_DAYS,
    Code,
    NewToken,
    Password,
    PasswordAndCode,
    PasswordChange,
    Preferences,
)
from firmclock.common.messages import _
from firmclock.database.base import fetch
from firmclock.sign_in.pages import new_password
from firmclock.web.access import SignedIn
from firmclock.web.forms import Form
from firmclock.web.language import LANGUAGES
from firmclock.web.routing import CHECKS_A_SECRET, Db, page_router
from firmclock.web.templating import redirect, render

router = page_router("/account")


@router.get("")
def account_page(request: Request, db: Db, caller: SignedIn) -> Response:
    person = fetch(db, Person, caller.person_id)
    names = {code: language.name for code, language in LANGUAGES.items()}
    return render(request, "sign_in/account.html", person=person, language_names=names, shortest=MIN_LENGTH)


@router.post("/preferences")
def set_preferences(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: account_page(request, db, caller)):
        own_account.set_preferences(db, caller, form.read(Preferences))
    return redirect(request, "/account")


@router.post("/password", dependencies=CHECKS_A_SECRET)
def change_password(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: account_page(request, db, caller)):
        change = form.read(PasswordChange, new_password=new_password(form, "new_password"))
        own_account.change_password(db, caller, change)
    return redirect(request, "/account", _("Your password is changed, and your other sessions have ended."))


@router.get("/credentials")
def credentials_page(request: Request, db: Db, caller: SignedIn) -> Response:
    held = own_account.list_credentials(db, caller.person_id)
    return render(request, "sign_in/credentials.html", held=held, most_days=MAX_TOKEN_DAYS)


@router.post("/tokens")
def create_token(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: credentials_page(request, db, caller)):
        issued = own_account.create_token(db, caller, form.read(NewToken))
    return render(request, "sign_in/token.html", issued=issued)


@router.post("/credentials/{credential_id}/revoke")
def revoke_credential(request: Request, db: Db, caller: SignedIn, credential_id: UUID) -> Response:
    own_account.revoke_credential(db, caller, credential_id)
    return redirect(request, "/account/credentials", _("It no longer works."))


@router.get("/second-factor")
def second_factor_page(request: Request, db: Db, caller: SignedIn) -> Response:
    person = fetch(db, Person, caller.person_id)
    left = second_factor.recovery_codes_left(db, person)
    return render(request, "sign_in/second_factor.html", person=person, left=left)


@router.post("/second-factor", dependencies=CHECKS_A_SECRET)
def start_enrolment(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: second_factor_page(request, db, caller)):
        enrolment = own_account.start_enrolment(db, caller, form.read(Password).password)
    return _scan_page(request, db, caller, enrolment.secret)


def _scan_page(request: Request, db: Db, caller: SignedIn, secret: str) -> Response:
    """After a wrong code the secret comes back from the form: only the password gets it from the database."""
    person = fetch(db, Person, caller.person_id)
    if person.has_second_factor or not re.fullmatch("[A-Z2-7]{32}", secret):
        return second_factor_page(request, db, caller)
    uri = second_factor.enrolment(person, secret).uri
    picture = segno.make_qr(uri).svg_data_uri(scale=5, light="#fff")
    return render(request, "sign_in/scan.html", secret=secret, picture=picture)


@router.post("/second-factor/confirm", dependencies=CHECKS_A_SECRET)
def finish_enrolment(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: _scan_page(request, db, caller, form.text("secret"))):
        codes = own_account.finish_enrolment(db, caller, form.read(Code).code)
    return render(request, "sign_in/recovery_codes.html", codes=codes)


@router.post("/second-factor/recovery-codes", dependencies=CHECKS_A_SECRET)
def renew_recovery_codes(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: second_factor_page(request, db, caller)):
        codes = own_account.renew_recovery_codes(db, caller, form.read(PasswordAndCode))
    return render(request, "sign_in/recovery_codes.html", codes=codes)


@router.post("/second-factor/remove", dependencies=CHECKS_A_SECRET)
def remove_own_second_factor(request: Request, db: Db, caller: SignedIn, form: Form) -> Response:
    with form.or_again(lambda: second_factor_page(request, db, caller)):
        own_account.remove_second_factor(db, caller, form.read(PasswordAndCode))
    return redirect(request, "/account/second-factor", _("Two-step sign-in is off."))
