from tests.approvals.driver import by_two, guarded_market, lines, previewed, ready_to_award
from tests.contracts.driver import held, paid, transfer
from tests.cycle.driver import MarketDriver
from tests.projects.driver import ProjectDriver
from tests.settlement.driver import SettlementDriver, hourly
from tests.site import ok, refused
from tests.top_ups.driver import bought, plan, start
from tests.trading.driver import OWNERS, YEAR, TradingDriver, month, order


def sell(market, unit, buyer, number, year=YEAR):
    sale = {"unit": unit, "buyer": buyer, "first_month": month(number, year), "reason": "Deed of sale."}
    return market.api.post(f"{market.base}/sales", json=sale)


def seen(market, company, unit):
    own = [one for one in ok(market[company].get(f"{market.base}/contracts")) if one["unit"] == unit]
    return sorted((one["first_month"][:7], one["months"], one["kind"], one["quantity"]) for one in own)


def test_from_its_month_a_sold_plant_is_the_buyers_and_neither_sees_the_others_time(site, run_jobs):
    market = TradingDriver(site)
    steam, idle = ("Birch", "Steam"), ("Dogwood", "Idle")
    ok(transfer(market, steam, idle, 10, "9", 1, 2))
    ok(transfer(market, steam, idle, 20, "7", 5, 4))
    waiting = ok(market.propose("Steam", "Idle", 5, first=9, months=1))
    before = [(held(market, number), paid(market, number)) for number in (1, 6, 7, 12)]

    assert refused(sell(market, "Steam", "Elmm", 7)) == (422, "unknown_company")
    assert refused(sell(market, "Steam", "Birch", 7)) == (422, "same_company")
    assert refused(sell(market, "Steam", "Elm", 2, YEAR + 1)) == (422, "sale_too_late")
    session = market.monthly(8)
    assert refused(sell(market, "Steam", "Elm", 7)) == (409, "months_in_session")
    session.close()
    ok(sell(market, "Steam", "Elm", 7))
    assert refused(sell(market, "Steam", "Alder", 6)) == (422, "sale_too_early")

    assert [(held(market, number), paid(market, number)) for number in (1, 6, 7, 12)] == before
    assert seen(market, "Elm", "Steam") == [(month(7), 2, "transfer", "-20"), (month(7), 6, "award", "200")]
    assert ok(market["Birch"].get(f"/trading/transfers/{waiting['id']}"))["status"] == "withdrawn"
    assert ok(market["Alder"].get(f"{market.base}/sales")) == []
    assert [one["seller"] for one in ok(market["Elm"].get(f"{market.base}/sales"))] == ["Birch"]

    # Each trades its own months, and only those.
    assert refused(transfer(market, steam, idle, 1, "9", 6, 2)) == (422, "beyond_position")
    assert refused(transfer(market, ("Elm", "Steam"), idle, 1, "9", 6, 2)) == (422, "beyond_position")
    sellers = seen(market, "Birch", "Steam")
    ok(transfer(market, ("Elm", "Steam"), idle, 3, "9", 12, 1))
    assert seen(market, "Birch", "Steam") == sellers
    session = market.monthly(3)
    assert refused(session.send(order("Steam", "buy", 4, 20), company="Elm")) == (422, "beyond_position")
    ok(session.send(order("Steam", "buy", 4, 20)))
    ok(session.send(order("Idle", "sell", 50, 6)))
    session.close()
    assert (month(3), 1, "trade", "-4") in seen(market, "Birch", "Steam")
    assert market.position("Steam") == ["190", "190", "196", "200", "180", "180", *["0"] * 6]

    settlement = SettlementDriver(market.operator, market.id, run_jobs)
    settlement.set_terms(strike="300")
    for number in (6, 7):
        settlement.store(
            spot=hourly("spot", lambda hour: 50, month(number)),
            load=hourly("load", lambda hour: 1000, month(number)),
            output=hourly(",".join(OWNERS), lambda hour: "700,200,100,0,0", month(number)),
        )
        if number == 7:
            draft = settlement.draft(month(7))
            ok(sell(market, "Spare", "Alder", 7))
            assert refused(settlement.publish(draft)) == (409, "draft_outdated")
        settlement.settle(month(number))
    for company, number in [("Birch", 6), ("Elm", 7)]:
        statements = ok(market[company].get(f"{market.base}/statements"))
        assert [(one["month"], one["capacity_payment"]) for one in statements] == [
            (month(number), "1460000.00")
        ]
    assert refused(sell(market, "Dam", "Elm", 7)) == (422, "sale_too_early")


def test_the_buyer_bids_for_the_plant_and_learns_nothing_of_the_sellers_bids(site):
    market = TradingDriver(site)
    unit = market.units()["Idle"]["id"]
    ok(market["Dogwood"].post(f"/units/{unit}/documents?filename=costs.txt", content=b"Secret costs"))
    (document,) = ok(market["Dogwood"].get(f"/units/{unit}"))["documents"]
    own = ok(market["Dogwood"].post(f"{market.base}/units", json={"reference": "Own", "nameplate": "5"}))
    for code in ("Idle", own["code"]):
        ok(sell(market, code, "Elm", 7))

    assert ok(market["Elm"].get(f"{market.at}/bids")) == []
    assert [one["bidder"] for one in ok(market["Dogwood"].get(f"{market.at}/bids"))] == ["Dogwood"]
    dossier = ok(market["Elm"].get(f"/units/{unit}"))
    assert (dossier["decisions"], dossier["documents"]) == ([], [])
    assert market["Elm"].get(f"/units/{unit}/documents/{document['id']}").status_code == 404
    assert market["Dogwood"].get(f"/units/{unit}").status_code == 404
    again = market["Dogwood"].post(f"{market.base}/units", json={"reference": "Own", "nameplate": "5"})
    assert refused(again) == (422, "bad_field")

    market.open()
    market.qualify()
    bid = {"unit": "Idle", "kind": "opt_out", "price": "6"}
    assert refused(market["Dogwood"].post(f"{market.at}/bids", json=bid)) == (422, "unknown_unit")
    ok(market.decide([ok(market["Elm"].post(f"{market.at}/bids", json=bid))["id"]], of=f"{market.at}/bids"))
    assert ok(market["Dogwood"].get(f"{market.at}/bids")) == []


def test_a_guarded_sale_takes_a_second_officer_and_a_reversal_finds_both_owners(site):
    market, second = ready_to_award(guarded_market(site), YEAR), site.user("auctioneer", name="Second")
    by_two(market.operator, second, market.api.post(f"{market.at}/transition", json={"price": "15"}))
    asked = sell(market, "A1", "Birch", 10)
    assert lines(previewed(asked))["Cost over the whole term, before indexation"] == "4500000.00"
    by_two(market.operator, second, asked)
    reversal = {"reason": "The decree says 14.", "price": "14"}
    by_two(market.operator, second, market.api.post(f"{market.at}/transition/reversal", json=reversal))
    assert paid(market, 9) == paid(market, 10) == {"A1": 1400, "B1": 2800}
    assert [
        (one["year"], one["quantity"]) for one in ok(market["Alder"].get(f"{market.base}/positions"))
    ] == [(YEAR, "75")]


def test_one_termination_ends_both_owners_months_and_is_charged_once(site):
    market = ProjectDriver(site, termination_fees=[5000])
    award, seller = market.award()["id"], market.bidder("Birch")
    ok(sell(market, "New", "Alder", 7, 2031))

    def terminate(**asked):
        asked |= {"reason": "Late.", "fee_per_mw": "5000"}
        done = ok(market.api.post(f"/contracts/{award}/termination", json=asked))
        return done["bidder"], done["charge"], done["charged_in"]

    assert terminate(quantity="10", first_month="2031-09") == ("Alder", "50000", "2031-09-01")
    assert terminate() == ("Birch", "250000", "2031-01-01")
    assert [held(market, number, 2031) for number in (1, 7, 9)] == [{"Old": 100}] * 3
    assert market.project()["terminated"]
    [told, *_earlier] = ok(seller.api.get("/account/inbox"))
    assert "was terminated" in told["text"] and seller.pages.get(told["path"]).status_code == 200


def test_a_projects_buyer_sees_where_it_stands_but_not_the_sellers_evidence_or_guarantees(site):
    market = ProjectDriver(site)
    path = f"/milestones/{market.project()['milestones'][0]['id']}/evidence"
    ok(market["Birch"].post(path, json={"note": "Loan at 9%.", "reached_on": "2027-05-01"}))
    ok(market.terminate(quantity="20"))
    assert "termination charge of 400000" in ok(sell(market, "New", "Alder", 1, 2031))["warnings"][0]

    (project,) = ok(market["Alder"].get(f"{market.base}/projects"))
    assert (project["milestones"][0]["status"], project["milestones"][0]["steps"]) == ("submitted", [])
    (row,) = ok(market["Alder"].get(f"{market.base}/guarantees"))
    assert [row[name] for name in ("lodged", "called", "held")] == ["600000", "0", "600000"]
    page = market.bidder("Alder").pages.get(f"/units/{market.new['id']}/project")
    assert page.status_code == 200 and "Loan at" not in page.text and "Late." not in page.text
    assert market.guarantee()["called"] == "400000" and market.project()["milestones"][0]["steps"]


def test_a_sellers_bid_in_a_top_up_does_not_bind_the_buyer(site):
    market = bought(site, "poland")
    ok(sell(market, "Gas", "Alder", 6))
    start(market, ok(plan(market, months=3, part=2)))
    assert market.offered()["Gas"] == ("existing", "20")
    ok(market["Birch"].put(f"{market.auction}/proxies", json={"exits": [{"unit": "Gas", "price": "2"}]}))
    market.clear(Late="70")
    ok(market.api.post(f"{market.auction}/confirm"))
    assert (seen(market, "Birch", "Gas"), seen(market, "Alder", "Gas")) == (
        [(month(4), 2, "award", "30")],
        [],
    )


def test_a_buyer_sees_only_the_certificate_that_it_took_over(site):
    market = ready_to_award(MarketDriver(site))
    code, unit = next(iter(market.units().items()))
    for quantity in ("7", "9"):
        override = {"quantity": quantity, "reason": f"Test run {quantity}."}
        ok(market.api.post(f"/units/{unit['id']}/years/{market.year}/override", json=override))
    buyer = market.bidder("Elm")
    ok(sell(market, code, "Elm", 1, market.year))
    dossiers = [ok(one.api.get(f"/units/{unit['id']}")) for one in (buyer, market.operator)]
    bought, whole = ([one["quantity"] for one in dossier["certificates"]] for dossier in dossiers)
    assert bought == ["9"] and whole[:2] == ["9", "7"] and len(whole) == 3
