import shutil

import matplotlib.pyplot as plt
import pytest

from sae_book import plots
from sae_lib.errors import InputError


def frames():
    return ((value, plots.panels([value], height=1)[0]) for value in (0.1, 0.1 + 0.2, "<b>"))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 340, "height": 700})
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: trouble.append(request.url))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert not trouble
    page.close()


def test_output_is_the_same_each_time(shapes, result):
    assert plots.interactive_map(shapes, result).html == plots.interactive_map(shapes, result).html
    first, second = (plots.slider(frames(), label="ρ", alt="A panel") for _ in range(2))
    assert first._repr_html_() == second._repr_html_()
    assert repr(first) == "<Slider: ρ>"
    assert not plt.get_fignums()


def test_bad_arguments(shapes, result):
    with pytest.raises(InputError, match="lacks mse"):
        plots.interactive_map(shapes, result, details=["mse"])
    with pytest.raises(InputError, match="not among the frames: 0.1, 0.3"):
        plots.slider(frames(), label="ρ", alt="A panel", start=2)


def test_map_by_pointer_keyboard_and_search(page, shapes, result):
    component = plots.interactive_map(shapes, result, details={"direct": "<i>Direct"})
    page.set_content(f"<!doctype html>{component.html}")
    tip = page.locator(".sae-tip")
    view = page.locator("svg").bounding_box()
    page.mouse.move(view["x"] + view["width"] * 5 / 8, view["y"] + view["height"] / 2)
    assert tip.text_content() == f"{shapes['name'][2]}\nestimate: 30\n<i>Direct: No data"
    assert page.title() == ""
    page.locator("svg").press("ArrowRight")
    assert tip.text_content().startswith("Łódź\nestimate: 12")
    page.fill("input", "ZORY")
    assert page.locator("tbody tr:visible td").all_text_contents() == ["38", "40"]
    assert page.locator(".sae-dim").count() == 3


def test_sliders_move_independently_by_keyboard(page):
    component = plots.slider(frames(), label="ρ", alt="A panel", start=0.3)
    page.set_content(f"<!doctype html>{component.html * 2}")
    page.locator("input").first.press("ArrowRight")
    assert page.locator("output").all_text_contents() == ["<b>", "0.3"]
    shown = [image.get_attribute("alt") for image in page.locator("img:visible").all()]
    assert shown == ["A panel (ρ: <b>)", "A panel (ρ: 0.3)"]


def test_an_exact_name_wins_a_search_and_paper_has_every_row(page, shapes, result):
    shapes = shapes.assign(name=["dolnośląskie", "śląskie", "opolskie", "łódzkie"])
    page.set_content(f"<!doctype html>{plots.interactive_map(shapes, result).html}")
    page.fill("input", "śląskie")
    assert page.locator("tbody tr:visible").count() == 2
    assert page.locator(".sae-tip").text_content().startswith("śląskie")
    page.emulate_media(media="print")
    assert page.locator("tbody tr:visible").count() == 4
    assert not page.locator(".sae-tip").is_visible()
