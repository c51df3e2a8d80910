import pytest
from playwright.sync_api import expect

from tests.browser import inspect
from tests.cycle.driver import MarketDriver
from tests.settlement.driver import contract, hourly
from tests.site import ok

REGISTER = (
    "Código,Empresa,Potencia,Clase,Estado\n{0}1,Cedar,5000,Obra,Activa\n{0}2,Cedar,7000,Obra,Inactiva\n"
)
HOW = {"where": "Estado=Activa", "label": "Obra=new", "size_unit": "kW", "column": "kind=Clase"}


def two_nodes(month, header="Node,Cost"):
    first, second = (
        hourly(header, lambda _hour, row=row: row, month) for row in ("North,0.05", "South,0.09")
    )
    return first + "\n" + second.partition("\n")[2]


def units(user, desk, text, **options):
    return ok(user.api.post(f"{desk.market}/units/import", params=options, content=text))


def test_next_months_file_needs_no_options_unless_its_columns_differ(desk):
    asked = desk.preview("spot", two_nodes("2031-01"), column="spot=Cost")["preview"]
    assert (asked["unsettled"], '"North", "South"' in asked["problems"][1]) == ("where", True)
    options = {"column": "spot=Cost", "where": "Node=South", "unit": "kWh", "last": "2031-01"}
    desk.store(options, spot=two_nodes("2031-01"))

    upload = desk.preview("spot", two_nodes("2031-02"))
    assert (upload["preview"]["summary"][0]["mean"], upload["options"]["where"]) == ("90", ["Node=South"])
    assert "earlier one" in upload["preview"]["assumptions"][0]
    assert (
        desk.preview("spot", two_nodes("2031-02"), where="Node=North")["preview"]["summary"][0]["mean"]
        == "50"
    )
    assert not desk.preview("spot", two_nodes("2031-02"), recall=False)["preview"]["acceptable"]
    plain = desk.preview("spot", hourly("spot", lambda _hour: 40, "2031-02"))["preview"]
    assert (plain["summary"][0]["mean"], plain["warnings"]) == ("40", [])


def test_a_register_is_read_as_the_last_was_but_only_for_whoever_brought_it(desk):
    assert units(desk.user, desk, REGISTER.format("C"), **HOW)["added"] == 1
    again = units(desk.user, desk, REGISTER.format("D"))
    assert (again["added"], "1 of 2" in again["assumptions"][1]) == (1, True)
    bidder = desk.office.bidder("Alder")
    assert (
        units(bidder, desk, REGISTER.format("E").replace("Cedar", "Alder"), preview=True)["assumptions"] == []
    )


def test_an_index_is_read_as_the_last_was(desk):
    path = f"{desk.path}/fuel-index/import"
    ok(desk.api.post(path, params={"column": "value=Gas"}, content="month,Coal,Gas\n2031-01,1,2"))
    ok(desk.api.post(path, content="month,Coal,Gas\n2031-02,3,4"))
    assert [one["value"] for one in ok(desk.api.get(f"{desk.path}/fuel-index"))["values"]] == ["2", "4"]


def choose_file(page, text):
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    page.get_by_role("button", name="Preview the file").click()


@pytest.mark.slow
@pytest.mark.browser
def test_an_operator_chooses_rows_and_maps_labels_in_the_pages(desk, site, browse):
    page = browse(site.url, desk.user, f"{desk.page}/uploads")
    choose_file(page, two_nodes("2031-01", "Node,Price ($/kWh)"))
    expect(page.get_by_role("progressbar")).to_be_visible()
    desk.run_jobs()
    expect(page.get_by_text('The column "Node" tells these rows apart')).to_be_visible()
    page.get_by_label("Read only these rows").fill("Node=South")
    page.get_by_role("button", name="Read it again").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    desk.run_jobs()
    expect(page.get_by_text("per kWh (as the header says)")).to_be_visible()
    inspect(page, "meter-assumptions")

    register = REGISTER.replace("Clase", "Kind")
    page.goto(f"{desk.market}/units/new")
    choose_file(page, register.format("C"))
    inspect(page, "register-labels")
    page.get_by_label("“Obra” means").select_option("new")
    page.get_by_label("Read only these rows").fill("Estado!=Inactiva")
    page.get_by_label("Sizes are in").select_option("kW")
    page.get_by_role("button", name="Read it again").click()
    page.get_by_role("button", name="Accept all rows (1)").click()
    page.goto(f"{desk.market}/units/new")
    choose_file(page, register.format("D"))
    expect(page.get_by_label("Read only these rows")).to_have_value("Estado!=Inactiva")
    page.get_by_role("button", name="Accept all rows (1)").click()
    expect(page.get_by_text("Units added: 1.")).to_be_visible()


def test_factors_and_stress_events_are_read_as_the_last_ones_were(site):
    market = MarketDriver(site, {"cone": "49"}, design="great_britain")
    market.open(year=2031, target=100, demand=[[90, 75], [100, 49], [110, 0]])
    factors, table = f"{market.at}/derating", "Class,Early,Late\nTurbine,0.9,%s\n"
    assert market.api.put(factors, content=table % "0.8").is_client_error
    ok(market.api.put(f"{factors}?column=factor=Late", content=table % "0.8"))
    ok(market.api.put(factors, content=table % "0.7"))
    assert [one["factor"] for one in ok(market.api.get(factors))] == ["0.7"]

    market.add("A", "Alder", 60, technology_class="Turbine")
    market.qualify()
    contract(site, market.id, "A", 40, 10, months=6, year=2032)
    events, listed = f"{market.base}/stress-events", "time,Share\n2032-02-%s 17:00,0.5\n"
    ok(market.api.post(f"{events}/import?column=ratio=Share", content=listed % "03"))
    report = ok(market.api.post(f"{events}/import", content=listed % "04"))
    assert "read with that one's options" in str(report["assumptions"])
