import re

import pyotp
import pytest
from sqlalchemy import text

from firmclock.web.access import BROWSER_COOKIE, SESSION_COOKIE
from tests.accounts.people import PASSWORD, enrol, join
from tests.browser import inspect
from tests.site import client, ok


class Browser:
    """Posts forms as a browser does, with the hidden fields of the page that it is on."""

    def __init__(self, site):
        self.http = site.keep(client(site.url, headers={"Accept": "text/html"}))

    def send(self, page, path, **fields):
        form = page.text.partition(f'action="{path}"')[2].partition("</form>")[0]
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form))
        return self.http.post(path, data=hidden | fields)

    def sign_in(self, account, password=PASSWORD, **fields):
        return self.send(
            self.http.get("/sign-in"), "/sign-in", email=account.email, password=password, **fields
        )


def test_sign_in_leads_back_to_the_page_asked_for_and_never_off_the_site(site, ana):
    browser = Browser(site)
    asked = browser.http.get("/account/credentials?a=b", follow_redirects=True)
    entered = browser.send(asked, "/sign-in", email=ana.email, password=PASSWORD)
    assert entered.headers["location"] == "/account/credentials?a=b"
    assert all("HttpOnly" in one and "SameSite=lax" in one for one in entered.headers.get_list("set-cookie"))
    for elsewhere in ("//example.org", "/\\example.org", "https://example.org", "/\t/example.org"):
        assert browser.sign_in(ana, next=elsewhere).headers["location"] == "/account/second-factor"


def test_a_session_is_dead_once_signed_out_of_or_replaced(site, ana):
    browser = Browser(site)
    sessions = [browser.sign_in(ana).cookies[SESSION_COOKIE] for _ in range(2)]
    browser.send(browser.http.get("/account"), "/sign-out")
    for session in sessions:
        assert (
            site.public.get("/account", headers={"Cookie": f"{SESSION_COOKIE}={session}"}).status_code == 401
        )


def test_a_form_left_open_can_be_sent_after_the_same_person_signs_in_again(site, admin, ana):
    browser = Browser(site)
    browser.sign_in(ana)
    left_open = browser.http.get("/account/credentials")
    with site.database.transaction() as db:
        db.execute(text("UPDATE credentials SET expires_at = now() WHERE kind = 'session'"))
    browser.sign_in(ana)
    assert browser.send(left_open, "/account/tokens", label="typed earlier").status_code == 200

    left_open = browser.http.get("/account/credentials")
    browser.sign_in(join(site, admin, email="bo@example.org"))
    assert browser.send(left_open, "/account/tokens", label="not theirs").status_code == 403


def test_the_password_alone_gives_no_session_to_someone_with_a_second_factor(site, ana):
    enrol(site, ana)
    browser = Browser(site)
    asked = browser.sign_in(ana, next="/account")
    wrong = browser.send(asked, "/sign-in/code", code=ana.totp.at(0))
    assert (wrong.status_code, SESSION_COOKIE in browser.http.cookies) == (403, False)
    assert browser.send(wrong, "/sign-in/code", code=ana.next_code()).headers["location"] == "/account"
    assert ok(browser.http.get("/api/v1/account"))["second_factor"] is True

    other = Browser(site)
    challenge = re.search(r'name="challenge" value="(.*?)"', asked.text)[1]
    page = other.sign_in(ana)
    assert (
        other.send(page, "/sign-in/code", challenge=challenge, code=ana.recovery_codes[0]).status_code == 401
    )


def test_a_stranger_at_the_same_address_cannot_lock_out_a_browser_that_has_signed_in_before(site, ana):
    usual, stranger = Browser(site), Browser(site)
    usual.sign_in(ana)
    usual.http.cookies.delete(SESSION_COOKIE)
    stranger.http.cookies.set(BROWSER_COOKIE, f"{ana.id}.{'0' * 64}")
    assert [stranger.sign_in(ana, "a guess").status_code for _ in range(11)] == [401] * 10 + [429]
    assert stranger.sign_in(ana).status_code == 429
    assert usual.sign_in(ana).status_code == 303


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.mark.slow
@pytest.mark.browser
def test_a_newcomer_goes_from_an_invitation_to_a_token_for_binding_auctions(site, admin, browse):
    browse.tolerate("status of 403", "status of 401")
    office = browse(site.url, admin, "/companies")
    office.get_by_label("Name", exact=True).fill("Energía <Andina>")
    inspect(office, "companies")
    press(office, "Add the company")
    office.get_by_label("Name", exact=True).fill("Ana")
    office.get_by_label("Email address").fill("ana@example.org")
    inspect(office, "company")
    press(office, "Make the invitation")

    page = browse(site.url, None, office.locator("#link").inner_text())
    for label in ("New password", "New password again"):
        page.get_by_label(label, exact=True).fill(PASSWORD)
    inspect(page, "password")
    press(page, "Set the password")
    page.get_by_label("Current password").fill(PASSWORD)
    inspect(page, "second-factor")
    press(page, "Show the QR code")
    app = pyotp.TOTP(page.locator("#key").inner_text().replace(" ", ""))
    page.get_by_label("Code", exact=True).fill(app.at(0))
    press(page, "Turn on two-step sign-in")
    page.get_by_label("Code", exact=True).fill(app.now())
    inspect(page, "scan")
    press(page, "Turn on two-step sign-in")
    recovery_code = page.locator("#codes").inner_text().split()[0]

    page.context.clear_cookies()
    page.goto("/account/credentials")
    page.get_by_label("Email address").fill("ana@example.org")
    page.get_by_label("Password").fill(PASSWORD)
    inspect(page, "sign-in")
    press(page, "Sign in")
    page.get_by_label("Code", exact=True).fill(recovery_code)
    press(page, "Sign in")
    page.get_by_label("What it is for").fill("Bidding script")
    inspect(page, "credentials")
    press(page, "Make the token")
    api = site.keep(client(site.url, page.locator("#token").inner_text()))
    page.reload()
    assert page.url.endswith("/account/credentials")
    assert [one["kind"] for one in ok(api.get("/api/v1/account/credentials"))].count("token") == 1
    assert ok(api.get("/api/v1/account"))["second_factor"] is True

    page.goto("/account")
    page.get_by_label("Show pages in").select_option("es")
    press(page, "Save the language")
    page.get_by_role("heading", name="Su cuenta").wait_for()
    inspect(page, "account")

    office.goto("/people")
    office.get_by_role("link", name="Ana", exact=True).click()
    office.get_by_text("Disable the account").click()
    inspect(office, "person")
    press(office, "Yes, go ahead")
    office.get_by_text("The account was changed.").wait_for()
    assert api.get("/api/v1/account").status_code == 401
    office.goto("/actions?q=sign_in")
    assert office.locator("tbody tr").count() == 2
    inspect(office, "actions")
