"""What makes a bidder's page cheap must neither leak nor go stale."""

import re
from html import unescape

from tests.auctions.driver import AuctionDriver
from tests.site import ok


def page_of(seat, version=""):
    return seat.user.pages.get(seat.base, headers={"If-None-Match": version})


def version_of(seat):
    return unescape(re.search(r'data-version="([^"]+)"', page_of(seat).text)[1])


def test_a_page_is_drawn_again_for_what_its_bidder_may_know_and_for_nothing_that_a_rival_does(site):
    hall = AuctionDriver(site)
    hall.open(12, seconds=600)
    alder, birch = hall["Alder"], hall["Birch"]
    held = version_of(alder)
    assert page_of(birch, held).status_code == 200
    ok(birch.bid(1))
    assert page_of(alder, held).status_code == 304
    for change in (
        lambda: alder.bid(1, A1="15"),
        lambda: hall.auctioneer.post("/announcements", text="First word."),
        lambda: hall.auctioneer.post("/announcements", text="Second word."),
    ):
        held = version_of(alder)
        ok(change())
        assert page_of(alder, held).status_code == 200
    room = page_of(birch).text.partition('id="room"')[2]
    assert "First word." in room and "Second word." in room
    assert "A1" not in re.findall(r"\w+", page_of(birch).text)


def test_a_browser_keeps_a_script_only_under_the_fingerprint_of_this_release(site):
    address = re.search(r'"(/static/live\.js\?v=\w+)"', site.public.get("/sign-in").text)[1]
    assert "immutable" in site.public.get(address).headers["cache-control"]
    for other in ("/static/live.js", "/static/live.js?v=older", address.replace("live", "missing")):
        assert site.public.get(other).headers["cache-control"] == "no-cache"


def test_the_parts_that_bidders_share_are_filled_in_with_each_ones_own(site):
    hall = AuctionDriver(site)
    hall.open(12, seconds=600)
    ok(hall["Alder"].bid(1, A1="15.37"))
    alder, birch = (page_of(hall[company]).text for company in ("Alder", "Birch"))

    def own(page):
        marks = (r'name="csrf_token" value="(\w+)"', r'data-seen="(\d+)"', r"<summary><span>(\w+)")
        return [set(re.findall(mark, page)) for mark in marks]

    (alders_tokens, *alders), (birchs_tokens, *birchs) = own(alder), own(birch)
    assert (alders, birchs) == ([{"1"}, {"Alder"}], [{"0"}, {"Birch"}])
    assert len(alders_tokens) == len(birchs_tokens) == 1 and alders_tokens != birchs_tokens
    assert 'value="15.37"' in alder and "15.37" not in birch and "Alder" not in birch
    assert 'id="last-minute"' in birch and 'id="last-minute"' not in alder
