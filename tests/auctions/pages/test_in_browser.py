import csv
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.auctions.driver import AuctionDriver, new, small, verified
from tests.browser import inspect, screenshot
from tests.site import ok

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).last.click()


def confirm(page, first, second):
    page.locator("summary", has_text=first).click()
    press(page, second)


def price_of(page, unit):
    return page.get_by_label(f"Exit price of {unit}", exact=True)


def send(page):
    press(page, "Review the bid")
    press(page, "Send the bid")
    expect(page.get_by_text("it is the one that stands")).to_be_visible()


def downloaded(page, name):
    with page.expect_download() as download:
        go_to(page, name)
    return download.value.path()


def portal(browse, seat, **options):
    return browse(str(seat.user.pages.base_url), seat.user, seat.base, **options)


@pytest.mark.slow
def test_an_auctioneer_and_two_bidders_play_through_to_the_regulators_download(site, browse, tmp_path):
    units = [
        {"id": "Guatapé", "bidder": "Alder", "type": "hydro", "quantity": "900"},
        new("A1", "Alder", 60),
        new("A2", "Alder", 50),
        new("B1", "Birch", 56, type="wind"),
        new("B2", "Birch", 100, type="solar"),
    ]
    (tmp_path / "scenario.json").write_text(json.dumps(small(units=units)))
    people = {name: site.user("bidder", name) for name in ("Alder", "Birch")}
    desk = browse(site.url, site.user("auctioneer"), "/auctions")
    go_to(desk, "New auction")
    desk.get_by_label("Target").fill("1000")
    desk.get_by_label("Cost of new entry").fill("10")
    expect(desk.locator("#demand canvas")).to_be_visible()
    inspect(desk, "new")
    desk.get_by_label("Scenario file").set_input_files(tmp_path / "scenario.json")
    desk.get_by_label("The regulator must sign off").last.check()
    press(desk, "Create from the file")
    expect(desk.get_by_text("Before the start")).to_be_visible()
    screenshot(desk, "draft")
    confirm(desk, "Start the auction", "Freeze and start")
    alder, birch = (browse(site.url, person, desk.url) for person in people.values())
    regulator = browse(site.url, site.user("regulator", "Regulator"), desk.url)

    go_to(birch, "Proxies")
    price_of(birch, "B1").fill("8")
    press(birch, "Review the proxies")
    press(birch, "Send the proxies")
    go_to(birch, "Back to the auction")
    desk.get_by_label("End price").fill("12")
    screenshot(desk, "ready")
    press(desk, "Open round 1")

    price_of(alder, "A2").fill("12,37")
    desk.get_by_label("Message to every participant").fill("Welcome to round 1.")
    press(desk, "Post")
    expect(alder.locator("#clock")).to_contain_text("Welcome to round 1.")
    expect(price_of(alder, "A2")).to_be_focused()
    expect(alder.locator("[data-total=out]")).to_have_text("50")
    assert [60, 12.37] in json.loads(alder.locator("[data-editor] [data-chart]").get_attribute("data-chart"))[
        "series"
    ][0]["points"]
    inspect(alder, "bid")
    press(alder, "Review the bid")
    for sentence in ("Below 12.37 USD/kW-month you withdraw 50 MW: A2.", "cannot be undone", "may still win"):
        expect(alder.locator("main")).to_contain_text(sentence)
    inspect(alder, "review")
    press(alder, "Send the bid")
    expect(alder.get_by_text("it is the one that stands")).to_be_visible()
    screenshot(alder, "receipt")
    expect(desk.locator("#clock")).to_contain_text("1 of 2")
    inspect(desk, "control")
    expect(regulator.locator("main button")).to_have_count(0)
    send(birch)
    press(desk, "Close the round now")

    desk.get_by_label("End price").fill("6")
    press(desk, "Open round 2")
    go_to(birch, "Go to the bid form")
    expect(price_of(birch, "B1")).to_have_value("8.00")
    price_of(birch, "B2").fill("11.43")
    send(birch)
    go_to(alder, "Go to the bid form")
    price_of(alder, "A1").fill("6")
    send(alder)
    go_to(alder, "Back to the auction")
    screenshot(alder, "standing")
    press(desk, "Close the round now")

    confirm(regulator, "Sign off the result", "Sign off")
    expect(desk.get_by_text("The regulator has signed off")).to_be_visible()
    inspect(desk, "cleared")
    expect(alder.get_by_text("Bidding is over")).to_be_visible()
    for button in ("Confirm the result", "Confirm"):
        desk.get_by_role("button", name=button, exact=True).click()
    expect(alder.get_by_role("row", name="A1 Won 60 8.00 20")).to_be_visible()
    screenshot(alder, "awards")
    go_to(alder, "Rounds")
    inspect(alder, "rounds")

    rows = csv.DictReader(downloaded(regulator, "CSV").read_text("utf-8-sig").splitlines())
    assert [row["unit"] for row in rows] == ["A1", "B1", "Guatapé"]
    assert json.loads(downloaded(regulator, "JSON").read_bytes())["clearing_price"] == "8"
    go_to(regulator, "Records")
    verified(json.loads(downloaded(regulator, "Download the audit bundle").read_bytes()))
    public = browse(site.url, None, desk.url, locale="es-CO")
    expect(public.locator(".figures")).to_contain_text("8,00")
    inspect(public, "results")


@pytest.fixture
def hall(site):
    hall = AuctionDriver(site)
    hall.open(12, seconds=600)
    return hall


def test_bidding_works_without_javascript(hall, browse):
    page = portal(browse, hall["Alder"], java_script_enabled=False)
    price_of(page, "A2").fill("11")
    press(page, "Review the bid")
    expect(page.get_by_text("must be at least 12.00 in this round")).to_be_visible()
    price_of(page, "A2").fill("12,37")
    send(page)
    assert hall["Alder"].state["bid"]["exits"] == [{"unit": "A2", "price": "12.37"}]


def test_a_stale_second_tab_is_refused_and_keeps_what_was_typed(hall, browse):
    page = portal(browse, hall["Alder"])
    price_of(page, "A2").fill("13")
    ok(hall["Alder"].bid(1, A1="15"))
    expect(page.get_by_text("What stands has changed")).to_be_visible()
    press(page, "Review the bid")
    expect(page.get_by_role("alert")).to_contain_text("has sent a bid or proxies since you began")
    expect(price_of(page, "A2")).to_have_value("13")
    expect(page.locator("#standing")).to_contain_text("withdraw 60 MW: A1")
    screenshot(page, "stale")
    assert hall["Alder"].state["sequence"] == 1


def test_prices_that_a_close_overtakes_are_reported_and_not_carried_into_the_next_round(hall, browse):
    hall.bid_truthfully(hall.auctioneer.state["round"])
    page = portal(browse, hall["Alder"])
    price_of(page, "A1").fill("14")
    hall.close(1)
    hall.open(11)
    expect(page.get_by_role("heading", name="Your bid for round 2")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("do not count: A1: 14")
    expect(price_of(page, "A1")).to_have_value("")


def test_many_of_200_units_are_found_and_priced_at_once(site, browse):
    units = [
        new(f"Unit {number}", "Alder", 10, type="eólica" if number % 4 else "solar") for number in range(200)
    ]
    hall = AuctionDriver(site, small(units=units))
    hall.open(12)
    page = portal(browse, hall["Alder"])
    page.get_by_label("Find units by name or type").fill("eolica")
    expect(page.get_by_text("Showing 150 of 200 units")).to_be_visible()
    page.get_by_label("Price for all units shown").fill("13,5")
    page.keyboard.press("Enter")
    expect(page.locator("[data-total=out]")).to_have_text("1,500")
    page.get_by_label("Find units by name or type").fill("solar")
    screenshot(page, "many")
    send(page)
    assert [one["price"] for one in hall["Alder"].state["bid"]["exits"]] == ["13.5"] * 150


def test_a_page_says_when_it_is_cut_off_and_catches_up_by_itself(hall, browse):
    browse.tolerate("ERR_INTERNET_DISCONNECTED", "status of 503")
    page = portal(browse, hall["Alder"])
    price_of(page, "A2").fill("12,3")
    page.context.set_offline(True)
    expect(page.get_by_text("Connection lost")).to_be_visible()
    ok(hall.auctioneer.post("/announcements", text="Said while you were away."))
    page.route("**/events", lambda route: route.fulfill(status=503), times=1)
    page.context.set_offline(False)
    expect(page.locator("#clock")).to_contain_text("Said while you were away.")
    expect(page.get_by_text("Connection lost")).to_be_hidden()
    page.keyboard.type("7")
    expect(price_of(page, "A2")).to_have_value("12,37")


def test_the_countdown_is_the_servers_whatever_the_laptops_clock_says_and_after_sleep(hall, browse):
    page = portal(browse, hall["Alder"])
    page.add_init_script(
        "{ const real = Date.now; window.wrongBy = 3 * 3600e3; Date.now = () => real() + wrongBy; }"
    )
    page.reload()

    def error():
        minutes, seconds = map(int, page.get_by_role("timer").inner_text().split(":"))
        closes_at = datetime.fromisoformat(hall["Alder"].state["round"]["closes_at"])
        return abs(closes_at - datetime.now(UTC) - timedelta(minutes=minutes, seconds=seconds))

    assert error() < timedelta(seconds=20)
    # Five minutes of sleep, as a page sees them: the wall clock has jumped, and the time left is stale.
    with page.expect_response(page.url):
        page.evaluate("document.querySelector('[role=timer]').dataset.secondsLeft = 900; wrongBy += 300e3")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"^\d:"))
    assert error() < timedelta(seconds=20)
