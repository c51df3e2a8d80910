from datetime import date, datetime

import icalendar
import pytest

from tests.accounts.people import set_password
from tests.approvals.driver import answer, guarded_market, previewed, ready_to_award
from tests.browser import inspect
from tests.cycle.driver import MarketDriver, in_days
from tests.projects.driver import ProjectDriver
from tests.settlement.driver import SettlementDriver, contract, scarce_month
from tests.site import ok
from tests.trading.driver import TradingDriver


def tasks(user, topic=None):
    """Each leads to a page that the person may open."""
    found = [one for one in ok(user.api.get("/account/tasks")) if topic in (None, one["topic"])]
    assert all(user.pages.get(one["path"]).status_code == 200 for one in found)
    return [one["text"] for one in found]


def test_a_task_passes_between_the_operator_and_the_owner_and_never_shows_to_a_rival(site):
    market = MarketDriver(site, needs_sign_off=True)
    market.open(year=2031, target="250")
    unit = market.add("A1", "Alder", 100)
    market.add("B1", "Birch", 200)
    operator, alder, birch = market.operator, market.bidder("Alder"), market.bidder("Birch")
    assert tasks(operator) == [
        "Decide on applications: 2",
        "Certify the units and start the auction for 2031",
    ]
    ok(market.decide([unit["id"]], "sent_back"))
    assert (tasks(alder), tasks(birch)) == (["Correct applications that were sent back: 1"], [])
    ok(market.decide([unit["id"]]))
    market.qualify()
    bid = ok(market.api.post(f"{market.at}/bids", json={"unit": "A1", "kind": "retirement", "price": "7"}))
    assert tasks(operator, "application") == ["Decide on bids to leave or repower: 1"]
    ok(market.decide([bid["id"]], "sent_back", of=f"{market.at}/bids"))
    assert (tasks(alder), tasks(birch)) == (["Correct bids that were sent back: 1"], [])
    ok(market.decide([bid["id"]], of=f"{market.at}/bids"))
    market.start()
    ok(market.api.post(f"{market.auction}/rounds"))
    [open_round] = ok(alder.api.get("/account/tasks"))
    assert open_round["text"].endswith("round 1 is open") and datetime.fromisoformat(open_round["due"])
    assert tasks(market.bidder("Outsider")) == []
    if ok(market.api.post(f"{market.auction}/rounds/1/close"))["status"] != "cleared":
        market.clear()
    regulator = site.user("regulator")
    assert tasks(regulator)[0].endswith("sign off the result") and tasks(operator) == []
    ok(regulator.api.post(f"{market.auction}/sign-off"))
    assert tasks(operator)[0].endswith("confirm the result") and tasks(regulator) == []


def test_an_approval_waits_for_the_other_officer(site):
    market, other = ready_to_award(guarded_market(site)), site.user("regulator")
    ok(
        answer(
            market.operator,
            previewed(market.api.post(f"{market.at}/transition", json={"price": "10"})),
            "confirm",
        )
    )
    assert (len(tasks(other, "approval")), tasks(market.operator, "approval")) == (1, [])
    assert tasks(site.user("bidder", "Alder", second_factor=False))[0].startswith("Turn on two-step")


def test_a_transfer_waits_only_for_the_company_that_it_is_offered_to(site):
    market = TradingDriver(site)
    owners = {code: unit["bidder"] for code, unit in market.units().items()}
    people = {company: market.bidder(company) for company in owners.values()}
    ok(market.propose("Steam", "Idle", 1))
    assert [company for company, one in people.items() if tasks(one, "transfer")] == [owners["Idle"]]
    assert "a transfer is proposed to you" in people[owners["Idle"]].pages.get("/home").text


def test_a_milestone_is_on_its_owners_page_and_calendar_only(site):
    market = ProjectDriver(site)
    project = market.project()
    owner, rival = market.bidder(project["bidder"]), market.bidder("Rival")
    assert (len(tasks(owner, "milestone")), tasks(rival)) == (1, [])
    path = f"{market.base}/calendar.ics"
    assert ["milestone" in one.api.get(path).text for one in (owner, rival)] == [True, False]
    evidence = {"note": "Signed.", "reached_on": "2026-01-01"}
    ok(owner.api.post(f"/milestones/{project['milestones'][0]['id']}/evidence", json=evidence))
    assert tasks(market.operator, "milestone") == ["Decide on evidence of milestones: 1"]


def test_a_draft_waits_for_the_operator_and_only_a_published_statement_for_its_company(site, run_jobs):
    market = MarketDriver(site)
    market.open(year=2031, kind="transition", target="100")
    market.add("A", "Alder", 100)
    market.qualify()
    contract(site, market.id, "A", 100, 10)
    office = SettlementDriver(market.operator, market.id, run_jobs)
    office.set_terms(strike="100")
    office.store(**scarce_month())
    run, alder = office.draft(), market.bidder("Alder")
    assert tasks(market.operator, "statement") == ["Check and publish the statements for 2031-01"]
    assert tasks(alder) == []
    ok(office.publish(run))
    assert tasks(alder) == ["Read your statement for 2031-01"]
    assert tasks(market.bidder("Birch")) == tasks(market.operator, "statement") == []


def test_the_public_calendar_keeps_an_events_id_when_it_moves(site):
    market = MarketDriver(site, name="Sur; BEGIN:VEVENT, ñ", timezone="America/Bogota")
    year = market.open(year=2031, target="250")

    def events():
        file = site.public.get(f"/api/v1{market.base}/calendar.ics")
        assert file.headers["content-type"].startswith("text/calendar")
        return {
            one["summary"].removeprefix("Sur; BEGIN:VEVENT, ñ: "): one
            for one in icalendar.Calendar.from_ical(file.content).events
        }

    before, auction = events(), "The auction for 2031 begins"
    assert before[auction].start == datetime.fromisoformat(year["auction_at"]).replace(microsecond=0)
    assert before["Commitment year 2031 begins"].start == date(2031, 1, 1)
    ok(market.api.patch(market.at, json={"auction_at": in_days(300)}))
    after = events()[auction]
    assert after["uid"] == before[auction]["uid"] and after.start > before[auction].start


@pytest.mark.slow
@pytest.mark.browser
def test_88_companies_are_onboarded_in_six_steps_and_a_manager_brings_in_the_rest(site, browse):
    admin = site.user("administrator", "Administration")
    rows = "".join(
        f"Empresa {number};Persona {number};p{number}@example.org;Gestor\n" for number in range(88)
    )
    file = {
        "name": "gente.csv",
        "mimeType": "text/csv",
        "buffer": f"Empresa;Nombre;Correo;Rol\n{rows}".encode(),
    }
    page = browse(site.url, admin, "/")
    page.get_by_role("link", name="People", exact=True).click()
    page.get_by_role("link", name="Invite from a spreadsheet").click()
    page.get_by_label("File").set_input_files(file)
    page.get_by_role("button", name="Preview the list").click()
    inspect(page, "invitations-preview")
    page.locator("button[name=accept]").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the links").click()
    links = download.value.path().read_text().splitlines()[1:]
    assert len(links) == 88
    inspect(page, "invitations")
    assert ok(set_password(site, {"secret": links[0].split(",")[3].partition("=")[2]}))["manages"]

    market = MarketDriver(site, timezone="America/Bogota")
    market.open(year=2031, target="250")
    ok(market.decide([market.add("A1", "Empresa 0", 100)["id"]], "sent_back"))
    manager = market.bidder("Empresa 0")
    ok(market.decide([market.add("A2", "Empresa 0", 100)["id"]]))
    ok(admin.api.patch(f"/people/{manager.caller.person_id}", json={"manages": True}))
    page = browse(site.url, manager, "/colleagues")
    page.get_by_label("Name").fill("Di")
    page.get_by_label("Email address").fill("di@example.org")
    page.get_by_role("button", name="Make the invitation").click()
    assert "/password?link=" in page.locator("pre").inner_text()
    inspect(page, "colleagues")
    page.goto("/home")
    inspect(page, "home")
    page.get_by_role("link", name="Calendar of Test market").click()
    inspect(page, "calendar")


def test_an_empty_platform_says_what_to_do_first(site):
    admin = site.user("administrator", "Administration")
    auctioneer, regulator = tasks(admin)
    assert auctioneer.startswith("Invite an auctioneer") and regulator.startswith("Invite a regulator")
    operator, _regulator = site.user("auctioneer"), site.user("regulator")
    assert (tasks(admin), tasks(operator)) == ([], ["Set up a market"])
    market = MarketDriver(site)
    assert tasks(operator) == ["Add the units", "Open the first year"]
    market.add("A1", "Alder", 100)
    assert tasks(operator) == ["Decide on applications: 1", "Open the first year"]


def test_a_missing_guarantee_waits_for_the_operator_and_its_owner_alone(site):
    market = guarded_market(site)
    market.open(year=2131, target="250")
    project = market.add("N1", "Alder", 100, kind="new")
    market.add("B1", "Birch", 200)
    market.qualify()
    people = market.operator, market.bidder("Alder"), market.bidder("Birch")
    lacking = ["Projects that lack the guarantee to bid: 1"]
    assert [tasks(one, "application") for one in people] == [lacking, lacking, []]
    lodged = {"movement": "lodged", "amount": "99000000", "reason": "A letter of credit."}
    ok(market.api.post(f"/units/{project['id']}/guarantee", json=lodged))
    assert [tasks(one, "application") for one in people] == [[], [], []]
