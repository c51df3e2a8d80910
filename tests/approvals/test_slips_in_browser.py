"""An operator makes each ordinary slip in a binding market with safeguards, and puts it right."""

import pytest
from playwright.sync_api import expect

from tests.approvals.driver import by_two, guarded_market
from tests.browser import inspect
from tests.cycle.test_in_browser import fill, go_to, look, press, said, unfold, upload
from tests.settlement.driver import SettlementDriver, hourly, scarce_month
from tests.site import ok

pytestmark = pytest.mark.browser

PLANTS = b"id,owner,nameplate,availability\nA,Alder,60,1\nB,Birch,%d,1\n"
WRONG_FILE = b"id,owner,nameplate\n" + b"".join(b"X%d,Shop %d,5\n" % (n, n) for n in range(30))


class Office:
    def __init__(self, site, browse):
        self.market = guarded_market(site)
        self.officer = site.user("regulator", "Regulator", name="Test regulator")
        self.operator = browse(site.url, self.market.operator, f"{self.market.base}/units/new")
        self.second = browse(site.url, self.officer, "/approvals")
        self.admin = browse(site.url, site.user("administrator", "Administration"), "/companies")

    def by_two(self, page):
        acknowledge(page)
        press(page, "Send for approval")
        said(page, "Awaits an officer's approval")
        self.second.goto("/approvals")
        self.second.locator("tbody a").first.click()
        acknowledge(self.second)
        press(self.second, "Approve")
        said(self.second, "Decided by")
        page.reload()
        go_to(page, "See the outcome")


def acknowledge(page):
    for box in page.get_by_label("I have checked this").all():
        box.check()


@pytest.mark.slow
def test_each_slip_is_caught_or_put_right(site, browse, run_jobs):
    office = Office(site, browse)
    for slips in (in_the_list_of_plants, in_a_name, in_a_year, in_an_award, in_an_account):
        slips(office)
    in_a_month(office, SettlementDriver(office.market.operator, office.market.id, run_jobs))
    at_the_end(office)


def in_the_list_of_plants(office):
    page, market = office.operator, office.market
    upload(page, "shops.csv", WRONG_FILE)
    said(page, "New companies: 30")
    page.wait_for_load_state()
    press(page, "Accept all rows (30)")
    said(page, "Units added: 30.")
    page.go_back()
    expect(page.get_by_role("link", name="X0", exact=True)).to_be_visible()
    page.go_back()
    unfold(page, "Undo")
    fill(page, Reason="The wrong file.")
    press(page, "Undo the import")
    assert market.units() == {}

    for nameplate in (400, 40):
        page.goto(f"{market.base}/units/new")
        upload(page, "plants.csv", PLANTS % nameplate)
        if nameplate == 40:
            page.get_by_label("Apply these changes too").check()
        press(page, "Accept all rows (2)")
    assert market.units()["B"]["nameplate"] == "40"

    page.goto(f"/units/{market.units()['A']['id']}")
    page.get_by_label("File").set_input_files(
        {"name": "payroll.pdf", "mimeType": "text/plain", "buffer": b"x"}
    )
    press(page, "Add the document")
    unfold(page, "Remove")
    fill(page, Why_it_is_removed="Another file was meant.")
    press(page, "Remove the document")
    said(page, "Removed by Test operator")


def in_a_name(office):
    page, admin, market = office.operator, office.admin, office.market
    page.goto(f"{market.base}/units/new")
    for name, value in {"reference": "C", "bidder": "Aldre", "nameplate": "10"}.items():
        page.locator(f"[name={name}]").fill(value)
    press(page, "Submit the unit")
    said(page, "“Aldre” looks like “Alder”")
    acknowledge(page)
    press(page, "Confirm")

    admin.reload()
    go_to(admin, "Aldre")
    unfold(admin, "Merge it into another")
    inspect(admin, "company-by-mistake")
    press(admin, "Preview the merger")
    look(admin, "merger")
    office.by_two(admin)
    assert market.units()["C"]["bidder"] == "Alder"


def in_a_year(office):
    page, market = office.operator, office.market
    page.goto(market.base)
    fill(page, Year="2131", Target="110", Round_1="2020-06-01T09:00")
    press(page, "Open the year")
    said(page, "Bidders need time to act, so “Applications close” must be")
    fill(page, Target="11", Round_1="")
    page.get_by_label("How it is bought").select_option("transition")
    press(page, "Open the year")
    said(page, "only 10% of the existing units")
    press(page, "Go back and change it")
    for label, typed in {"Year": "2131", "Target": "11", "How it is bought": "transition"}.items():
        expect(page.get_by_label(label, exact=True)).to_have_value(typed)

    for year in (2020, 2131):
        market.open(year=year, kind="transition", target="110")
        market.qualify()
        if year == 2020:
            by_two(
                market.operator,
                office.officer,
                market.api.post(f"{market.at}/transition", json={"price": "14"}),
            )


def in_an_award(office):
    page, market = office.operator, office.market
    page.goto(market.at)
    unfold(page, "Award the year")
    fill(page, Administrative_price="1400")
    press(page, "Preview the contracts")
    page.reload()
    cost = page.get_by_role("row", name="Cost a month")
    expect(cost).to_contain_text("152,880,000.00 1,528,800.00", use_inner_text=True)
    unfold(page, "Show each one")
    inspect(page, "preview")
    office.by_two(page)
    look(office.second, "approved")

    page.goto(market.at)
    unfold(page, "Reverse the award")
    fill(page, Reason="1400 was typed for 14.00.", The_right_price="14.00")
    press(page, "Preview the reversal")
    expect(page.get_by_label("I have checked this")).to_have_count(0)
    office.by_two(page)
    paid = [
        (quantity, price)
        for unit, year, _years, quantity, price in market.contracts()
        if (unit, year) == ("B", 2131)
    ]
    assert sorted(paid) == [("-40", "1400"), ("40", "14"), ("40", "1400")]

    page.goto(f"{market.base}/sales")
    page.get_by_label("Unit", exact=True).select_option("B")
    fill(page, Buyer="Alder", First_month="2131-07", Reason="Sold.")
    press(page, "Preview the sale")
    office.by_two(page)
    assert "B" in {one["unit"] for one in ok(market["Alder"].get(f"{market.base}/contracts"))}


def in_an_account(office):
    admin = office.admin
    admin.goto("/companies")
    fill(admin, Name="Commission")
    admin.get_by_label("Runs or oversees the market").check()
    press(admin, "Add the company")
    fill(admin, Name="Eve", Email_address="eve@example.org")
    press(admin, "Make the invitation")
    look(admin, "new-officer")
    office.by_two(admin)
    link = admin.locator("#link").inner_text()
    admin.reload()
    go_to(admin, "I have copied it")
    said(admin, "Made by mistake?")
    admin.go_back()
    expect(admin.locator("#link")).to_have_text(link)


def in_a_month(office, desk):
    page = office.operator
    desk.set_terms(strike="300")
    for month in ("2131-01", "2020-01"):
        pesos = hourly("spot", lambda hour: 3_000_000 if hour < 2 else 150_000, month)
        output = hourly("A,B,C", lambda hour: "55,36,9", month)
        desk.store(**scarce_month(month) | {"spot": pesos, "output": output})
    page.goto(f"/statements/runs/{desk.draft('2131-01')['id']}")
    said(page, "cannot be published before it ends")
    expect(page.get_by_role("button", name="Publish the statements")).to_have_count(0)

    page.goto(f"/statements/runs/{desk.draft('2020-01')['id']}")
    press(page, "Publish the statements")
    said(page, "far above the strike")
    press(page, "Go back and change it")
    page.goto(f"{desk.page}/terms")
    fill(page, Currency_of_spot_prices="COP")
    press(page, "Save the terms")
    page.goto(f"{desk.page}/exchange-rates")
    upload(page, "rates.csv", b"month,value\n2020-01,3000\n")
    press(page, "Accept all rows (1)")
    page.goto(f"/statements/runs/{desk.draft('2020-01')['id']}")
    press(page, "Publish the statements")
    expect(page.get_by_label("I have checked this")).to_have_count(0)
    office.by_two(page)
    assert len(ok(office.market["Birch"].get(f"{desk.market}/statements"))) == 1


def at_the_end(office):
    page, second = office.operator, office.second
    page.goto(f"{office.market.base}/settings")
    press(page, "Archive the market")
    said(page, "They cannot be settled while it is archived.")
    office.by_two(page)
    said(page, "Archived markets (1)")
    for path in ("/approvals", "/account/inbox", "/actions"):
        second.goto(path)
        inspect(second, path.rpartition("/")[2])
    said(second, "Approved for Test operator: Archive the market Test market")
