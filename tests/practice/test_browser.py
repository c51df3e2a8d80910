import pytest
from playwright.sync_api import expect

from tests.auctions.driver import AuctionDriver, small
from tests.browser import inspect
from tests.site import ok

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


@pytest.mark.slow
def test_a_bidder_plays_a_rehearsal_in_spanish(site, browse):
    hall = AuctionDriver(site, small(name="Energía firme 2031"), binding=True)
    page = browse(site.url, hall["Alder"].user, "/auctions")
    press(page, "Español")
    follow(page, "Ensayos")
    inspect(page, "rehearsals")
    follow(page, "Energía firme 2031")
    page.get_by_label("Variante").fill("7")
    inspect(page, "rehearse")
    press(page, "Empezar un ensayo")
    expect(page.get_by_role("heading", name="Ensayo: Energía firme 2031")).to_be_visible()
    expect(page.locator(".banner")).to_contain_text("Práctica")
    inspect(page, "rehearsal-round")

    page.locator("[name='exits.A2']").fill("19,25")
    press(page, "Revisar la oferta")
    expect(page.locator(".withdrawals")).to_contain_text("19,25")
    press(page, "Enviar la oferta")
    expect(page.locator("#clock")).to_contain_text("Ronda 2")

    follow(page, "Calculadora")
    page.get_by_label("Costo de capital").fill("600000")
    page.get_by_label("Vida útil").fill("20")
    page.get_by_label("Rentabilidad anual").fill("8,5")
    page.get_by_label("Renta de punta").fill("40000")
    press(page, "Calcular el precio de salida")
    expect(page.locator("dl.figures").last).to_contain_text("5,29")
    assert "?" not in page.url
    inspect(page, "calculator")
    press(page, "Usarlo como oferta automática de A1")
    expect(page.locator(".withdrawals")).to_contain_text("5,29")
    press(page, "Enviar las ofertas automáticas")
    press(page, "Saltar esta ronda")
    expect(page.locator("#clock")).to_contain_text("Ronda 3")

    while page.locator("[data-editor]").count():
        rounds = page.locator("#version").get_attribute("data-rounds")
        press(page, "Revisar la oferta")
        press(page, "Enviar la oferta")
        expect(page.locator("#clock")).not_to_contain_text(f"Ronda {int(rounds) + 1}")
        follow(page, "Volver a la subasta")
        expect(page.locator("[data-editor], tr.why").first).to_be_visible()
    expect(page.get_by_role("row", name="A1").locator(".badge.good")).to_be_visible()
    follow(page, "Ver qué hicieron los bots")
    expect(page.get_by_role("cell", name="Retiene oferta")).to_have_count(4)
    inspect(page, "rehearsal-bots")
    assert hall["Alder"].state["sequence"] == 0


@pytest.mark.slow
def test_officers_compare_two_results_and_clone_a_mock(site, browse):
    hall = AuctionDriver(site)
    hall.play(7)
    hall.confirm()
    page = browse(site.url, hall.regulator.user, f"/auctions/{hall.id}")
    follow(page, "What if")
    page.get_by_text("Draw the demand curve point by point").click()
    for number, point in enumerate([("1080", "20"), ("1180", "5")], start=1):
        page.get_by_label(f"Quantity of point {number}").fill(point[0])
        page.get_by_label(f"Price of point {number}").fill(point[1])
    press(page, "Compare the results")
    expect(page.get_by_text("Exits below the final price were never revealed.")).to_be_visible()
    expect(page.get_by_role("row", name="D1")).to_contain_text("No award")
    inspect(page, "what-if")

    page = browse(site.url, hall.auctioneer.user, f"/auctions/{hall.id}/mock")
    page.get_by_label("Cedar").check()
    inspect(page, "clone")
    press(page, "Start the mock")
    expect(page.get_by_role("heading", name="Mock: Test auction")).to_be_visible()
    assert ok(hall.auctioneer.user.api.get(f"/mocks/{page.url.rpartition('/')[2]}"))["bots"] == ["Cedar"]
