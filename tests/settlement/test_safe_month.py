"""The checklist, warnings, exchange rates, the second officer, and what a company receives."""

import io

from python_calamine import CalamineWorkbook

from tests.approvals.driver import answer, by_two, guarded_market, lines, previewed
from tests.cycle.driver import MarketDriver
from tests.settlement.driver import SettlementDriver, contract, hourly, scarce_month
from tests.site import ok, refused


def sheet(response, name):
    return CalamineWorkbook.from_filelike(io.BytesIO(response.content)).get_sheet_by_name(name).to_python()


def test_a_month_names_all_that_it_needs_at_once(site, run_jobs):
    office = MarketDriver(site)
    desk = SettlementDriver(office.operator, office.id, run_jobs)
    desk.set_terms(spot_currency="COP")
    desk.store(load="time,load\n2031-01-01 00:00,5\n2031-01-01 01:00,5\n")
    checklist = ok(desk.api.get(f"{desk.path}/checklist/2031-01"))
    assert not checklist["ready"]
    assert {need["subject"]: need["code"] for need in checklist["needs"]} == {
        "Spot prices": "missing_data",
        "System load": "missing_data",
        "Unit output": "missing_data",
        "Strike price": "missing_fuel_index",
        "Exchange rate": "missing_exchange_rate",
        "Target": "missing_target",
        "Contracts": "no_contracts",
    }
    assert len(desk.start().json()["problems"]) == 7
    assert "covers only part of the month" in desk.user.pages.get(desk.page).text


def test_pesos_in_a_dollar_market_draw_a_warning_and_an_exchange_rate_puts_them_right(desk):
    pesos = hourly("spot", lambda hour: 3_000_000 if hour < 2 else 150_000)
    assert "another currency" in desk.preview("spot", pesos)["preview"]["warnings"][0]
    desk.store(**scarce_month() | {"spot": pesos})
    wrong = desk.draft()
    preview = previewed(desk.api.post(f"/settlement/runs/{wrong['id']}/publish?preview=true"))
    assert preview["warnings"] == wrong["warnings"] and "far above the strike of 300" in wrong["warnings"][0]
    assert desk.api.post(f"/approvals/{preview['id']}/confirm").is_client_error
    rates = {"values": [{"month": "2031-01", "value": "3000"}]}
    assert refused(desk.api.patch(f"{desk.path}/exchange-rates", json=rates)) == (409, "no_spot_currency")
    desk.set_terms(strike="300", multiplier="2", spot_currency="COP")
    assert refused(desk.start()) == (422, "missing_exchange_rate")
    ok(desk.api.post(f"{desk.path}/exchange-rates/import", content="Mes;TRM\n2031-01;3000\n"))
    assert "COP for one" in desk.user.pages.get(f"{desk.page}/exchange-rates").text
    right = desk.settle()
    assert (right["load_pays"], right["hedge_saved"], right["warnings"]) == ("604000.00", "140000.00", [])
    assert refused(answer(desk.user, preview, "confirm"))[0] == 409


def test_a_file_of_many_months_draws_each_doubt_once(desk):
    months = [scarce_month(month)["spot"].splitlines()[1:] for month in ("2031-01", "2031-02", "2031-03")]
    pesos = "time,spot\n" + "".join(f"{row.split(',')[0]},150000\n" for rows in months for row in rows)
    [warning] = desk.preview("spot", pesos)["preview"]["warnings"]
    assert warning.startswith("2031-01: Spot prices average") and warning.endswith("like it: 2.")


def test_a_correction_says_when_it_keeps_terms_that_have_changed(desk):
    def page_of_a_draft(**asked):
        return desk.user.pages.get(f"/statements/runs/{desk.draft(**asked)['id']}").text

    desk.store(**scarce_month())
    desk.settle()
    assert "terms have changed" not in page_of_a_draft()
    desk.set_terms(strike="200")
    kept, today = page_of_a_draft(), page_of_a_draft(current_terms=True)
    assert "terms have changed" in kept and "No statement changes." in kept
    assert "terms have changed" not in today and "No statement changes." not in today


def test_a_released_call_publishes_at_once_and_returns_its_warnings(desk):
    slips = {"spot": hourly("spot", lambda hour: "0.05"), "load": hourly("load", lambda hour: "0.1")}
    desk.store(**scarce_month() | slips)
    run = desk.settle()
    per_kwh, small = run["warnings"]
    assert run["state"] == "published" and "far below the strike" in per_kwh and "only 0.1" in small


def test_with_safeguards_a_binding_month_must_have_ended_and_takes_two_officers(site, run_jobs):
    office = guarded_market(site, design="reliability_options", price_per="MWh")
    second = site.user("regulator", "Regulator")
    ok(office.api.post(f"{office.base}/years", json={"year": 2020, "target": "100", "kind": "short_term"}))
    office.year = 2020
    office.add("A", "Alder", 60)
    office.qualify()
    contract(site, office.id, "A", 60, 10, months=12 * 80, year=2020)
    desk = SettlementDriver(office.operator, office.id, run_jobs)
    desk.set_terms(strike="300")
    desk.store(**scarce_month("2020-01"))
    desk.store(**scarce_month("2099-01"))
    assert refused(desk.publish(desk.draft("2099-01"))) == (409, "month_not_over")
    run = desk.draft("2020-01")
    assert lines(previewed(desk.publish(run)))["Capacity payments"] == "446400.00"
    assert ok(office["Alder"].get(f"{desk.market}/statements")) == []
    by_two(desk.user, second, desk.publish(run))
    assert ok(desk.publish(run))["state"] == "published"


def test_a_company_gets_one_statement_and_a_correction_lists_only_what_changed(desk, site):
    desk.office.add("A2", "Alder", 25, name="Alder Falls")
    desk.office.qualify()
    contract(site, desk.office.id, "A2", 25, 8)
    desk.store(**scarce_month() | {"output": hourly("A,B,A2", lambda hour: "50,30,20")})
    run = desk.settle()
    alder, birch, listed = desk.office["Alder"], desk.office["Birch"], f"{desk.market}/company-statements"
    (first,) = ok(alder.get(listed))
    assert [(one["unit"], one["name"]) for one in first["units"]] == [("A", None), ("A2", "Alder Falls")]
    assert first["totals"] == {"capacity_payment": "595200.00", "hedge": "-95200.00", "incentive": "2800.00"}
    assert first["due"] == "502800.00"
    own = f"/company-statements/{run['id']}/{first['company_id']}"
    assert refused(birch.get(own)) == refused(birch.get(f"{own}/statement.xlsx")) == (404, "not_found")
    assert sheet(alder.get(f"{own}/statement.xlsx"), "Statement")[-1][-4:] == [595200, -95200, 2800, 502800]

    book = alder.get(f"/statements/{first['units'][1]['statement_id']}/statement.xlsx")
    *signed, net = (row[1] for row in sheet(book, "Lines")[1:])
    assert sum(signed) == net == 120800 and -28000 in signed
    assert ["hedge", 28000, ""] in sheet(book, "Statement")
    assert ["strike", "USD/MWh"] in sheet(book, "Measures")

    desk.store({"merge": True}, output="time,unit,output\n2031-01-01 00:00,A2,10\n")
    desk.settle(reason="A meter was misread.")
    correction, _first = ok(alder.get(listed))
    assert [(one["unit"], one["lines"]) for one in correction["units"]] == [("A2", {"incentive": "-7000.00"})]
    assert (correction["due"], correction["net"]) == ("-7000.00", "495800.00")
    assert len(ok(birch.get(listed))) == 1
    page = desk.office.bidder("Alder").pages.get(
        f"/statements/company/{correction['run_id']}/{first['company_id']}"
    )
    assert "Alder Falls (A2)" in page.text and "Capacity payment" not in page.text
