import re

import pytest
from playwright.sync_api import expect

from tests.auctions.driver import AuctionDriver
from tests.auctions.pages.test_in_browser import portal, press
from tests.browser import inspect
from tests.site import ok

pytestmark = pytest.mark.browser

# Headless Chromium hides no tab and has no desktop to notify.
DESKTOP = """
window.shown = [];
window.Notification = class {
  static permission = "default";
  static requestPermission = async () => (Notification.permission = "granted");
  constructor(title, { body }) { shown.push(body); }
};
window.hide = () => {
  Object.defineProperty(document, "hidden", { value: true });
  document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
};
"""


def test_a_bidder_in_another_tab_notices_a_new_round_and_its_last_minute(site, browse):
    hall = AuctionDriver(site)
    first = portal(browse, hall["Alder"])
    first.context.add_init_script(DESKTOP)
    first.reload()
    second = first.context.new_page()
    second.goto(f"{first.url}/rules")
    inspect(first, "alerts-offered")
    press(first, "Notify me when a round opens")
    expect(first.locator("#alerts")).to_be_hidden()
    for tab in (first, second):
        tab.evaluate("hide()")

    hall.open(12, seconds=600)
    for tab in (first, second):
        expect(tab).to_have_title(re.compile(r"^Round 1 · \d+:\d\d · "))
    expect(first.locator("#last-minute")).to_be_hidden()
    assert len(first.evaluate("navigator.locks.query()")["held"]) == 1
    hall.bid_truthfully(hall.auctioneer.state["round"])
    hall.close(1)

    hall.open(11, seconds=59)
    expect(first).to_have_title(re.compile(r"^No bid yet · Round 2 · 0:\d\d · "))
    expect(first.locator("#last-minute")).to_be_visible()
    assert first.evaluate("shown") == [
        "Round 1 is open.",
        "Round 2 is open.",
        "Round 2 closes within a minute, and you have sent no bid.",
    ]
    ok(hall["Alder"].bid(2))
    expect(second).to_have_title(re.compile(r"^Round 2 · 0:\d\d · "))
    expect(first.locator("#last-minute")).to_have_count(0)
