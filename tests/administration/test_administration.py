import pytest

from firmclock.accounts.look_alikes import look_alikes
from firmclock.accounts.permissions import Role
from firmclock.accounts.schemas import NewAdministrator
from firmclock.administration.recovery import admit_from_command_line
from tests.accounts.people import set_password
from tests.approvals.driver import by_two, guarded_market, previewed, ready_to_award
from tests.cycle.driver import MarketDriver
from tests.site import ok, refused


@pytest.fixture
def admin(site):
    return site.user("administrator", "Administration", name="Admin")


def told(user):
    return [one["text"] for one in ok(user.api.get("/account/inbox"))]


def companies(admin):
    return {one["name"]: f"/companies/{one['id']}" for one in ok(admin.api.get("/companies"))}


@pytest.mark.parametrize(
    ("name", "known", "alike"),
    [
        ("ENERGIA ANDINA S.A. E.S.P.", "Energía Andina", True),
        ("Energia Andnia", "Energía Andina", True),
        ("Alderr Power", "Alder Power Ltd", True),
        ("North-Wind", "Northwind", True),
        ("Wind II", "Wind III", False),
        ("Bidder 1001", "Bidder 1002", False),
        ("Alder Power", "Birch Power", False),
        ("!", "?", False),
    ],
)
def test_a_name_looks_like_another_if_only_its_form_or_one_letter_differs(name, known, alike):
    assert look_alikes([name], [known]) == ({name: known} if alike else {})


def test_one_administrator_alone_can_neither_make_an_officer_nor_take_an_account(site, admin):
    ok(admin.api.post("/companies", json={"name": "Authority", "kind": "authority"}))

    def invite(email, role, company="Authority"):
        return admin.api.post(
            "/people", json={"company": company, "name": "Eve", "email": email, "role": role}
        )

    early = ok(invite("early@example.org", "regulator"))
    ok(set_password(site, early))
    market = guarded_market(site)
    officer, bidder = market.operator, market.bidder("Alder")
    helper = ok(invite("helper@example.org", "administrator"))["person"]["id"]
    viewer = ok(invite("viewer@example.org", "viewer", "Alder"))["person"]["id"]
    assert admin.api.post(f"/people/{viewer}/link").status_code == 201

    regulator, victim = f"/people/{early['person']['id']}", f"/people/{bidder.caller.person_id}"
    before = ok(admin.api.get("/people"))
    previewed(admin.api.patch(f"/people/{helper}", json={"role": "auctioneer"}))
    previewed(admin.api.post(f"{regulator}/link"))
    previewed(admin.api.delete(f"{victim}/second-factor"))
    moving = admin.api.patch(victim, json={"email": "mine@example.org"})
    inviting = invite("eve@example.org", "auctioneer")
    assert ok(admin.api.get("/people")) == before and told(bidder) == []
    assert refused(admin.api.get(f"{regulator}/link")) == (404, "not_found")
    ok(admin.api.patch(regulator, json={"disabled": True}))
    previewed(admin.api.patch(regulator, json={"disabled": False}))

    by_two(admin, officer, moving)
    assert told(bidder) == ["Admin changed your email address from — to mine@example.org."]
    by_two(admin, officer, inviting)
    [eve] = ok(admin.api.get("/people?q=eve@"))
    link = ok(admin.api.get(f"/people/{eve['id']}/link"))
    assert refused(site.user("administrator").api.get(f"/people/{eve['id']}/link")) == (404, "not_found")
    assert ok(set_password(site, link))["role"] == "auctioneer"


def test_the_command_line_lets_an_officer_in_and_every_officer_is_told(site):
    officer = guarded_market(site).operator
    with site.database.transaction() as db:
        who = NewAdministrator(email="back@example.org", name=None)
        link = admit_from_command_line(db, who, Role.REGULATOR, site.url)
    assert ok(set_password(site, {"secret": link.secret}))["role"] == "regulator"
    assert told(officer) == ["back@example.org was let in from the server's command line, as Regulator."]


def test_a_company_made_by_mistake_is_renamed_merged_or_removed_until_it_is_used(site, admin):
    market = MarketDriver(site)
    market.add("A1", "Alder", 100)
    assert "looks like “Alder”" in market.add("A2", "Aldre", 50)["warnings"][0]
    stray = market.bidder("Aldre")
    made = ok(admin.api.post("/companies", json={"name": "ALDER S.A."}))
    assert made["warnings"] == ["“ALDER S.A.” looks like “Alder”, but is a company of its own."]
    at = companies(admin)
    assert refused(admin.api.patch(at["ALDER S.A."], json={"name": "Alder"})) == (409, "company_exists")
    assert ok(admin.api.patch(at["ALDER S.A."], json={"name": "Birch"}))["warnings"] == []
    ok(admin.api.delete(at["ALDER S.A."]))

    assert refused(admin.api.delete(at["Aldre"])) == (409, "company_not_empty")
    into = {"into": at["Alder"].rpartition("/")[2]}
    assert refused(admin.api.post(f"{at['Alder']}/merge", json=into)) == (422, "bad_merger")
    ok(admin.api.post(f"{at['Aldre']}/merge", json=into))
    assert {unit["bidder"] for unit in market.units().values()} == {"Alder"}
    assert ok(stray.api.get("/account"))["person"]["company"]["name"] == "Alder"
    assert {"Aldre", "Birch"}.isdisjoint(companies(admin))

    market.open(year=2031, target="150")
    market.qualify()
    market.start()
    assert refused(admin.api.patch(at["Alder"], json={"name": "Elm"})) == (409, "company_in_use")
    assert refused(market.api.post(f"{market.base}/archive")) == (409, "market_busy")


def test_an_archived_market_can_be_read_and_restored_but_not_changed(site):
    market = ready_to_award(MarketDriver(site))
    ok(market.api.post(f"{market.base}/archive"))
    assert ok(market.api.get("/markets")) == []
    assert [one["id"] for one in ok(market.api.get("/markets?archived=true"))] == [market.id]
    assert len(market.units()) == 2
    assert refused(market.api.post(f"{market.at}/transition", json={"price": "9"})) == (
        409,
        "market_archived",
    )
    ok(market.api.post(f"{market.base}/restore"))
    ok(market.api.post(f"{market.at}/transition", json={"price": "9"}))


def test_activity_is_sentences_with_the_old_and_new_values(site, admin):
    market = MarketDriver(site)
    market.open(year=2031, target="300")
    previewed(market.api.patch(market.at, json={"target": "999"}, params={"preview": True}))
    ok(market.api.patch(market.at, json={"target": "320"}))
    ok(market["Alder"].post(f"{market.base}/units", json={"reference": "Secret plant", "nameplate": "777"}))
    ok(admin.api.patch(f"/people/{market.bidder('Alder').caller.person_id}", json={"role": "viewer"}))
    noted = ok(admin.api.get("/actions"))
    assert [(one["sentence"], one["subject"], one["changes"]) for one in noted[:4]] == [
        ("Done: Change the account of Test bidder (—)", None, ["Role: from Bidder to Viewer"]),
        ("Registered a unit.", "Test market", []),
        ("Done: Change the year 2031 in Test market", None, ["Target: from 300 to 320"]),
        ("Done: Open the year 2031 in Test market", None, []),
    ]
    assert "Secret plant" not in str(noted)
    assert ok(admin.api.get("/actions?q=target+from+320&in_sentences=true")) == [noted[2]]
    assert ok(admin.api.get("/actions?q=registró&in_sentences=true")) == [noted[1]]
    spanish = admin.pages.get("/actions", headers={"Accept-Language": "es"}).text
    assert "Demanda objetivo: de 300 a 320" in spanish


def test_the_address_of_a_form_leads_to_the_page_above_it(site):
    market = ready_to_award(MarketDriver(site))
    assert market.operator.pages.get(f"{market.at}/transition").url.path == market.at
    assert market.api.get(f"{market.at}/transition").status_code == 405


def test_one_administrator_alone_cannot_get_into_a_company_that_is_at_work(site, admin):
    officer = guarded_market(site).operator
    ok(admin.api.post("/companies", json={"name": "Cedar", "kind": "participant"}))

    def invite(email):
        person = {"company": "Cedar", "name": "Eve", "email": email, "role": "viewer"}
        return admin.api.post("/people", json=person)

    first, second = ok(invite("first@example.org")), ok(invite("second@example.org"))
    ok(set_password(site, first))
    previewed(admin.api.post(f"/people/{second['person']['id']}/link"))
    sheet = "company,name,email,role\nCedar,Eve,listed@example.org,bidder\n"
    previewed(admin.api.post("/invitations", content=sheet))
    asked = invite("eve@example.org")
    assert ok(admin.api.get("/people?q=eve@")) == []
    by_two(admin, officer, asked)
    assert len(ok(admin.api.get("/people?q=eve@"))) == 1
