"""A study's page in a real browser, with hostile names."""

import shutil

import pytest
from switched_net import HOSTILE, study

import stochwind as sw

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("browser") / "report.html"
    sw.write_study_report(study(attrs={"title": HOSTILE}), path)
    return path.as_uri()


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, report):
    """Open the report. Whatever a test does with it, nothing may be fetched, logged or run from a name."""
    page, trouble = browser.new_page(viewport={"width": 1100, "height": 900}), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url == report or trouble.append(request.url[:80]))
    page.goto(report)
    yield page
    assert not trouble and page.evaluate("window.hacked") is None and page.locator("img[src=x]").count() == 0
    page.close()


def point_at(page, start):
    mark = page.locator(f".map line[data-hover^='{start}']")
    page.locator(".map svg").scroll_into_view_if_needed()
    x, y = mark.evaluate("e => { const b = e.getBoundingClientRect(); return [b.x + b.width / 2, b.y + b.height / 2] }")
    page.mouse.move(x, y)
    return x, y


def view(page):
    return [float(number) for number in page.locator(".map svg").get_attribute("viewBox").split()]


def test_the_map_tells_figures_and_zooms_about_the_pointer(page):
    whole, (x, y) = view(page), point_at(page, "bus 5 ")
    assert HOSTILE in page.locator(".hover").inner_text() and " pu" in page.locator(".hover").inner_text()
    page.mouse.wheel(0, -400)
    page.locator(".map svg.zoomed").wait_for()
    assert view(page)[2] < whole[2] / 2 and point_at(page, "bus 5 ") == pytest.approx((x, y), abs=4)
    page.mouse.down()
    page.mouse.move(x + 60, y)
    page.mouse.up()
    assert point_at(page, "bus 5 ") == pytest.approx((x + 60, y), abs=4)
    page.get_by_role("button", name="Reset").click()
    point_at(page, "line 3")
    assert view(page) == whole and page.locator(".hover").inner_text().startswith("line 3\nloaded to")


def test_tables_sort_by_number_and_filter_rows_that_were_hidden(page):
    section = page.locator("section", has=page.get_by_role("heading", name="What the farms add"))
    rows = section.locator("tbody tr:visible")
    assert rows.count() == 10
    section.get_by_role("searchbox").fill("ONERROR")
    assert sorted(rows.locator("td:first-child").all_inner_texts()) == [f"bus 5 ({HOSTILE})", f"line 0 ({HOSTILE})"]
    section.get_by_role("searchbox").fill("")
    section.get_by_role("button", name="Show all").click()
    for descending in (False, True):
        section.locator("th").nth(2).click()
        hours = [float(text.replace(",", "")) for text in rows.locator("td:nth-child(3)").all_inner_texts()]
        assert len(hours) == 20 and hours == sorted(hours, reverse=descending) and max(hours) > 1000


def test_it_fits_a_phone_and_is_legible(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    assert page.title() == HOSTILE and page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".map text").first.bounding_box()["height"] >= 12
    # Pictures have 150 pixels an inch, so at half their size their 10 points are 10 pixels.
    assert min(page.locator("img").evaluate_all("all => all.map(image => image.width / image.naturalWidth)")) > 0.5


def test_it_prints_whole_tables_and_the_whole_map(page):
    whole = view(page)
    page.get_by_role("button", name="Zoom in").click()
    assert page.pdf(format="A4").startswith(b"%PDF") and view(page) == whole
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.locator("input:visible, .zoom:visible").count() == 0
