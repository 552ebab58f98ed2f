from dataclasses import replace
from unittest.mock import patch

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from support.browser import MARKUP, wait_for_timeline

from bradywatch import evaluate
from bradywatch.detectors.registry import load_model
from bradywatch.recordings import Episode
from bradywatch.simulate import simulate_infant

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """One label is dropped and one is put in calm, so that each kind of outcome occurs."""
    infant = simulate_infant(MARKUP, 1, 1)
    relabelled = replace(infant, episodes=(Episode(12, 10, 15), *infant.episodes[1:]))
    path = tmp_path_factory.mktemp("report") / "report.html"
    evaluation = evaluate(load_model(), [relabelled, simulate_infant("second", 2, 2)])
    with patch("bradywatch.tasks.bradycardia.report.on_device", return_value=None):
        evaluation.write_report(path, MARKUP)
    return path


@pytest.fixture
def page(browser, report):
    browser.get(report.as_uri())
    wait_for_timeline(browser)
    yield browser
    assert browser.get_log("browser") == []


def test_report_loads_nothing_else(page):
    assert page.find_elements(By.CSS_SELECTOR, "[src], [href]") == []
    assert page.execute_script("return performance.getEntriesByType('resource')") == []


def test_names_and_notes_stay_text(page):
    assert page.find_elements(By.ID, "markup") == []
    assert Select(page.find_element(By.ID, "record")).options[0].text == MARKUP
    assert MARKUP in page.find_element(By.CLASS_NAME, "notice").text


def test_gallery_shows_each_outcome_with_its_states(page):
    captions = " ".join(e.text for e in page.find_elements(By.TAG_NAME, "figcaption"))
    assert all(outcome in captions for outcome in ("alarm at", "no alarm", "no episode"))
    assert page.find_elements(By.CSS_SELECTOR, "figure:not(:has(rect > title))") == []


def test_timeline_redraws_on_zoom_next_event_and_another_record(page):
    def view():
        picture = page.execute_script("return document.getElementById('timeline').toDataURL()")
        return page.find_element(By.ID, "span").text, picture

    views = [view()]
    for button in ("in", "next", "next", "out", "all"):
        page.find_element(By.ID, button).click()
        views.append(view())
    assert views[-1][0] == views[0][0] and len({picture for _, picture in views[:-1]}) == 5
    Select(page.find_element(By.ID, "record")).select_by_index(1)
    wait_for_timeline(page)
    assert view()[0].startswith(("0:00:00 to 1:59", "0:00:00 to 2:00"))


def test_detectors_on_one_point_of_a_chart_have_different_open_symbols(page):
    symbols = page.find_element(By.CSS_SELECTOR, ".grid svg").find_elements(
        By.CLASS_NAME, "detector"
    )
    assert len({each.get_attribute("d") for each in symbols}) == len(symbols) >= 4
    assert sum(each.get_attribute("fill") != "none" for each in symbols) == 1
