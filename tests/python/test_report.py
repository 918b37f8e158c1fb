"""Opens reports and pictures in headless Chromium. All data here is made up."""

import itertools
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

QUESTIONS = Path(__file__).parents[2] / "examples/questions.txt"
HOSTILE = "</script><img src=x onerror=alert(1)>"
LAPTOP = {"width": 1366, "height": 800}
PHONE = {"width": 375, "height": 740}
BOXES = "all => all.map(one => one.getBoundingClientRect()).filter(box => box.width).map(box => box.toJSON())"


def run(egosim, *args):
    """The rows of the table that a command prints."""
    done = subprocess.run([egosim, *args], capture_output=True, text=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()[1:]]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page logs an error, opens a dialog or asks for anything else."""
    context, faults = browser.new_context(), []

    def open_file(path, viewport=LAPTOP, fragment=""):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size(viewport)
        page.on("console", lambda message: faults.append(f"{message.type}: {message.text}"))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page.goto(address + fragment)
        return page

    yield open_file
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def report(egosim, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    run(egosim, "report", QUESTIONS, "--group-pattern", "^[^-]+", "-o", path)
    return path


def report_of(egosim, folder, records):
    source = folder / "records.jsonl"
    source.write_text("".join(json.dumps(record) + "\n" for record in records))
    run(egosim, "report", source, "-o", folder / "report.html")
    return folder / "report.html"


def search(page, text):
    page.get_by_role("combobox", name="Search for an entity").fill(text)


def listed(page, measure):
    return page.get_by_role("table", name=measure, exact=True).get_by_role("link")


def assert_apart(labels):
    boxes = labels.evaluate_all(BOXES)
    for a, b in itertools.combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        # A text box holds a little space above and below its letters.
        assert across <= 0 or down <= 1.5, (a, b)
    return len(boxes)


def test_search_shows_the_lists_that_similar_prints(egosim, visit, report):
    page = visit(report)
    records = len(QUESTIONS.read_text().splitlines())
    expect(page.locator("#figures")).to_contain_text(f"records{records:,}")
    search(page, "PAND")
    page.get_by_role("option", name="pandas").click()
    expect(page.locator("#entity-name")).to_have_text("pandas")
    for measure in ("ego", "blend", "jaccard", "count"):
        rows = run(egosim, "similar", QUESTIONS, "pandas", "-m", measure, "--min-count", "1")
        expect(listed(page, measure)).to_have_text([row[0] for row in rows])

    listed(page, "count").first.click()
    expect(page.locator("#entity-name")).to_have_text(rows[0][0])
    page.go_back()
    expect(page.locator("#entity-name")).to_have_text("pandas")
    search(page, "no such tag")
    expect(page.get_by_role("status")).to_contain_text("no such tag")


def test_the_map_zooms_changes_measure_and_leads_to_entities(visit, report):
    page = visit(report)
    marks = page.locator("#map a path")
    expect(marks).to_have_count(100)

    def spread():
        lefts = [box["left"] for box in marks.evaluate_all(BOXES)]
        return max(lefts) - min(lefts)

    whole = spread()
    page.get_by_role("button", name="Zoom in").click()
    assert spread() == pytest.approx(1.5 * whole, rel=0.02)
    page.get_by_role("button", name="Reset").click()
    assert spread() == pytest.approx(whole)

    page.get_by_label("Link by").select_option("jaccard")
    expect(page.locator("#map-caption")).to_contain_text("200 best links by jaccard")
    assert spread() != pytest.approx(whole)
    page.locator('#map a[href="#entity=c%2B%2B"] path').click()
    expect(page.locator("#entity-name")).to_have_text("c++")
    expect(page.locator("#entity-name")).to_be_in_viewport()


def test_the_keyboard_alone_searches_and_zooms(visit, report):
    page = visit(report, fragment="#entity=c%23")
    expect(page.locator("#entity-name")).to_have_text("c#")
    page.keyboard.press("Shift+Tab")
    page.keyboard.type("java")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#entity-name")).to_have_text("javascript")
    page.keyboard.press("Tab")
    # On a busy machine, the browser tells of the new address only now.
    page.evaluate("dispatchEvent(new HashChangeEvent('hashchange'))")
    expect(listed(page, "blend").first).to_be_focused()
    page.locator("#map").press("+")
    expect(page.locator("#map")).to_have_class("zoomed")


def test_every_chart_is_drawn_and_the_auc_is_that_of_eval(egosim, visit, report):
    page = visit(report)
    titles = ("Record sizes", "Pair counts", "Correlation", "Top-k overlap", "Ratio", "Flips: the quotient")
    for title in (*titles, "Flips: the difference", "ROC curves", "Precision at k"):
        marks = page.get_by_role("img", name=title, exact=True).locator("rect, circle, polyline")
        expect(marks.nth(2)).to_be_attached()
    page.get_by_label("Against").select_option("rss")
    expect(page.locator("#comparisons .legend li")).to_have_text(
        ["blend", "ego", "ochiai", "jaccard", "count"]
    )
    auc = float(run(egosim, "eval", QUESTIONS, "-m", "rss", "--group-pattern", "^[^-]+")[0][1])
    expect(page.locator("#curves")).to_contain_text(f"rss {auc:.3f}")


@pytest.mark.parametrize(("viewport", "least_labels"), [(LAPTOP, 90), (PHONE, 25)])
def test_labels_are_apart_and_nothing_sticks_out(visit, report, viewport, least_labels):
    page = visit(report, viewport)
    expect(page.locator("#ego text")).to_have_count(32)
    assert assert_apart(page.locator("#map text")) >= least_labels
    assert assert_apart(page.locator("#ego text")) == 32
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]


def test_a_hostile_name_just_shows(egosim, visit, tmp_path):
    records = [[HOSTILE, "<!--", "b"], [HOSTILE, "100% &amp;"], ["b", "100% &amp;"], ["__proto__", "b"]]
    page = visit(report_of(egosim, tmp_path, records))
    search(page, "<img")
    page.get_by_role("option", name=HOSTILE).click()
    expect(page.locator("#entity-name")).to_have_text(HOSTILE)
    expect(listed(page, "count")).to_have_text(["100% &amp;", "<!--", "b"])
    # Its records link "<!--" with "b". "b" meets "100% &amp;" only elsewhere.
    own, aggregated = page.locator("#ego figure").all()
    expect(own.locator("path title")).to_have_text(["<!-- and b: 1 record"])
    expect(aggregated.locator("path.indirect title")).to_have_text(["100% &amp; and b: 1 record"])
    page.reload()
    expect(page.locator("#entity-name")).to_have_text(HOSTILE)
    expect(page.locator("#map text", has_text=HOSTILE)).to_be_visible()
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize("records", [[["a"]], [["a", "b"]], [["a", "b"], ["a", "c"]]])
def test_a_tiny_corpus_makes_a_whole_page(egosim, visit, tmp_path, records):
    page = visit(report_of(egosim, tmp_path, records))
    expect(page.locator("#entity-name")).to_have_text("a")
    expect(page.get_by_role("img", name="Record sizes").locator("rect")).to_have_count(1)
    expect(page.locator("#quality")).to_be_hidden()
    assert "NaN" not in page.locator("main").inner_html()


def test_an_entity_with_no_lists_says_so(egosim, visit, tmp_path):
    # More entities than get lists, of which "rare" is the least frequent.
    records = [[f"a{pair}", f"b{pair}"] for pair in range(3000)] * 2 + [["rare"]]
    page = visit(report_of(egosim, tmp_path, records))
    search(page, "rare")
    page.keyboard.press("Enter")
    expect(page.locator("#entity-facts")).to_contain_text("Its lists were left out")
    expect(page.locator("#similar")).to_be_hidden()
    expect(page.locator("#omissions")).to_contain_text("most frequent of 6,001 entities")


@pytest.mark.parametrize(("flags", "labels"), [([], 100), (["--ego", "python"], 31)])
def test_a_picture_labels_every_entity_with_no_overlap(egosim, visit, tmp_path, flags, labels):
    run(egosim, "network", QUESTIONS, *flags, "-o", tmp_path / "picture.svg")
    assert assert_apart(visit(tmp_path / "picture.svg").locator("#labels text")) == labels
