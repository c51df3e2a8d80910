import pytest
from playwright.sync_api import expect

from firmclock.cycle.sample import seed_sample_market
from tests.accounts.people import PASSWORD
from tests.browser import assert_fits_a_phone, inspect, screenshot
from tests.commands import firmclock
from tests.processes import Server

pytestmark = pytest.mark.browser

PLANTS = """Listado de plantas

Clave;Agente;Tipo;Capacidad [MW]
Presa;Río Claro;Hidráulica;2.400,0
Vapor;Río Claro;Térmica;100,0
Rota;Río Claro;Térmica;0
"""
PROJECTS = "id,kind,fuel,heat rate,nameplate,years\nN1,new,gas,10.2,100,12\nN2,new,wind,,400,\n"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).last.click()


def fill(page, **values):
    for label, value in values.items():
        page.get_by_label(label.replace("_", " "), exact=True).locator("visible=true").first.fill(value)


def unfold(page, name):
    page.locator("summary", has_text=name).click()


def said(page, text):
    expect(page.locator("main")).to_contain_text(text)


def look(page, name):
    screenshot(page, name)
    assert_fits_a_phone(page)


def upload(page, name, content):
    field = page.get_by_label("File")
    field.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    press(page.locator("form", has=field), "Preview the file")


def join(browse, url, link):
    page = browse(url, None, link)
    fill(page, New_password=PASSWORD, New_password_again=PASSWORD)
    press(page, "Set the password")
    return page


def invite(browse, url, admin, company, role):
    go_to(admin, "Companies")
    fill(admin, Name=company)
    admin.get_by_label("Takes part" if role == "bidder" else "Runs or oversees").check()
    press(admin, "Add the company")
    fill(admin, Name=f"Test {role}", Email_address=f"{role}@example.org")
    admin.get_by_label("Role").select_option(role)
    press(admin, "Make the invitation")
    return join(browse, url, admin.locator("#link").inner_text())


@pytest.mark.slow
def test_an_empty_server_goes_from_invitations_to_contracts(browse, tmp_path):
    with Server("serve", "--data", tmp_path / "data") as server:
        first_link = firmclock("admin", "--data", tmp_path / "data", "--email", "admin@example.org").stdout
        admin = join(browse, server.url, first_link.strip())
        desk = invite(browse, server.url, admin, "Grid office", "auctioneer")
        alder = invite(browse, server.url, admin, "Alder", "bidder")

        go_to(desk, "Markets", "Set up a market")
        fill(desk, Name="National market", Cost_of_new_entry="10")
        desk.get_by_label("Time zone").select_option("America/Bogota")
        look(desk, "new-market")
        press(desk, "Set up the market")
        fill(desk, Year="2131", Target="1000")
        press(desk, "Open the year")
        said(desk, "1 Jan 2128, 09:00:00 UTC−05")

        go_to(desk, "Units", "Add units")
        upload(desk, "plantas.csv", PLANTS.encode("cp1252"))
        said(desk, "No column was recognised as Unit id")
        desk.get_by_label("Unit id").select_option("Clave")
        press(desk, "Read it again")
        said(desk, "Their nameplate: 2,500 MW")
        expect(desk.get_by_role("row", name='6 Nameplate "0" must be above 0')).to_be_visible()
        inspect(desk, "upload")
        unfold(desk, "Other columns")
        desk.get_by_label("Decimal mark").select_option("comma")
        desk.get_by_role("button", name="Accept the good rows (2)").click()
        said(desk, "nothing is stored yet")
        desk.get_by_role("button", name="Accept the good rows (2)").click()
        said(desk, "Units added: 2")

        go_to(alder, "Units", "Add units")
        upload(alder, "projects.csv", PROJECTS.encode())
        press(alder, "Accept all rows (2)")
        expect(alder.locator("tbody tr")).to_have_count(2)

        desk.reload()
        desk.get_by_label("All in this list").check()
        fill(desk, Reason="The papers are complete.")
        inspect(desk, "fleet")
        press(desk, "Approve")
        go_to(desk, "Certification")
        look(desk, "certification")
        press(desk, "Certify all (4)")
        go_to(alder, "N1@Alder")
        said(alder, "Nameplate 100 × availability 92%")
        said(alder, "Published as peaker")

        go_to(desk, "Go to the year 2131")
        said(desk, "Insufficient competition")
        unfold(desk, "Start the auction")
        inspect(desk, "year")
        press(desk, "Freeze and start")
        fill(desk, End_price="5")
        press(desk, "Open round 1")
        alder.goto(desk.url)
        fill(alder, **{"Exit price of N1@Alder": "8", "Exit price of N2@Alder": "15"})
        press(alder, "Review the bid")
        press(alder, "Send the bid")
        said(alder, "it is the one that stands")
        press(desk, "Close the round now")
        press(desk, "Confirm the result")
        press(desk, "Confirm")
        said(desk, "Confirmed")

        go_to(alder, "Contracts")
        expect(alder.locator(".chart canvas")).to_be_visible()
        expect(
            alder.get_by_role("row", name="N1@Alder Auction award 2131-01 – 2142-12 92 8.00")
        ).to_be_visible()
        inspect(alder, "positions")
        go_to(alder, "N1@Alder")
        expect(alder.get_by_role("button", name="Print")).to_be_visible()
        look(alder, "notice")
        go_to(desk, "Contracts")
        expect(desk.get_by_role("row", name="2131 1,000 1,024")).to_be_visible()
        look(desk, "register")
        for page in (admin, desk, alder):
            page.close()


@pytest.mark.slow
def test_the_operators_other_forms_work_in_a_running_market(site, browse):
    with site.database.transaction() as db:
        base = f"/markets/{seed_sample_market(db).id}"
    desk = browse(site.url, site.user("auctioneer"), base)
    look(desk, "market")
    go_to(desk, "Settings")
    fill(desk, Zone="North", Minimum="0", Wind="0,25")
    press(desk, "Save the settings")
    expect(desk.get_by_label("Zone", exact=True)).to_have_count(2)
    inspect(desk, "settings")

    go_to(desk, "Price index")
    upload(desk, "index.csv", b"month,value\n2034-01,130\n")
    press(desk, "Accept all rows (1)")
    said(desk, "January 2034")
    look(desk, "index")

    go_to(desk, "Certification")
    fill(desk, Name="Pipe", Quantity="120")
    press(desk, "Save the limits")
    upload(desk, "dry.csv", b"unit,output\nAlto Dam,300\n")
    press(desk, "Accept all rows (1)")
    go_to(desk, "Alto Dam")
    unfold(desk, "Override")
    fill(desk, Quantity="1000", Reason="The spillway is being rebuilt.")
    press(desk, "Certify")
    said(desk, "at most its nameplate")
    fill(desk, Quantity="280")
    press(desk, "Certify")
    said(desk, "Set by the operator: The spillway is being rebuilt.")
    inspect(desk, "unit")

    delta = browse(site.url, site.user("bidder", "Delta Thermal"), f"{base}/units/new")
    fill(delta, Unit_id="Gorge", Nameplate="500", Fuel="water", Year_of_delivery="2034")
    delta.get_by_label("Kind").select_option("long_lead")
    look(delta, "new-unit")
    press(delta, "Submit the unit")
    delta.get_by_label("File").set_input_files(
        {"name": "licence.pdf", "mimeType": "text/plain", "buffer": b"%PDF"}
    )
    press(delta, "Add the document")
    desk.goto(delta.url)
    fill(desk, Reason="Licensed.")
    press(desk, "Approve")
    unfold(desk, "Certify by the rules")
    press(desk, "Certify")
    said(desk, "175 MW from January 2034")
    delta.goto(f"{base}/years/2031/lock-ins")
    fill(delta, Part_of_its_firm_energy="1")
    press(delta, "Send the request")
    desk.goto(delta.url)
    unfold(desk, "Allot the requests")
    fill(desk, Projected_new_need_of_2034="200")
    look(desk, "lock-ins")
    press(desk, "Preview the contracts")
    press(desk, "Confirm")
    said(desk, "100 MW")

    desk.goto(f"{base}/years/2032/edit")
    fill(desk, Round_1="2128-06-01T10:00", Applications_close="", Bids_to_leave_or_repower_close="")
    unfold(desk, "A demand curve of its own")
    fill(desk, Quantity_1="1000", Price_1="25", Quantity_2="1200", Price_2="4")
    look(desk, "edit-year")
    fill(desk, Price_2="26")
    press(desk, "Save")
    expect(desk.get_by_role("row", name="Must have a lower price")).to_be_visible()
    fill(desk, Price_2="4")
    press(desk, "Save")
    delta.goto(f"{base}/years/2032/bids")
    said(delta, "4 May 2128, 10:00:00")
    said(delta, "from 25.00 down to 4.00")
    delta.get_by_label("Unit", exact=True).select_option("Delta Coal")
    delta.get_by_label("Retire for good").check()
    fill(delta, Price="14")
    press(delta, "Send the bid")
    desk.goto(delta.url)
    desk.get_by_label("Choose Delta Coal").check()
    fill(desk, Reason="It holds up the voltage.")
    press(desk, "Reject")
    said(desk, "Must run")
    inspect(desk, "bids")
