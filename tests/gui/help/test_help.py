import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextDocument
from PySide6.QtTest import QTest

from core import __version__
from core.data.samples import samples
from core.registry import ANALYSES
from gui.help.about import About
from gui.help.browser import HelpBrowser
from gui.help.pages import pages
from gui.self_test.help import close_help, press_f1
from gui.widgets.math import tex
from gui.widgets.math.boxes import _font
from gui.widgets.theme import apply_theme, colour

ROOT = Path(__file__).parents[3]
PARTS = ["What it answers", "The model", "How to read the plots", "Literature"]


@pytest.mark.parametrize("entry", ANALYSES, ids=lambda entry: entry.key)
def test_every_page_has_its_help_in_four_parts(entry):
    page = pages()[entry.key]
    _, *pieces = re.split(r"^## (.+)$", page.markdown, flags=re.MULTILINE)
    parts = dict(zip(pieces[::2], pieces[1::2], strict=True))
    assert page.title == entry.title
    assert list(parts) == PARTS
    assert all(len(text.split()) > 15 for text in parts.values())
    assert "![equation]" in parts["The model"]
    assert re.search(r"^- .+ \(\d{4}\)\. ", parts["Literature"], re.MULTILINE)


def test_every_file_is_listed_and_every_link_leads_to_another_page():
    assert {file.name for file in files("resources").joinpath("help").iterdir()} == {f"{name}.md" for name in pages()}
    for name, page in pages().items():
        document = QTextDocument()
        document.setMarkdown(page.markdown)  # which also makes links of bare addresses
        assert set(re.findall(r'href="([^"]*)"', document.toHtml())) <= set(pages()) - {name}
        assert not re.search(r"[$\\*]|\]\(", document.toPlainText().replace("phi * gap", "")), name


def test_every_equation_is_typeset_in_the_font_that_ships(monkeypatch):
    used, glyph = set(), tex.glyph
    monkeypatch.setattr(tex, "glyph", lambda character: used.add(character) or glyph(character))
    for page in pages().values():
        for equation in page.equations:
            assert 2 < tex.typeset.__wrapped__(equation).width < 30, equation
    assert {character for character in used if not _font().glyphIndexesForString(character)[0]} == set()


def test_every_label_in_bold_is_a_text_of_the_program():
    code = "".join(path.read_text("utf-8") for part in ("gui", "core") for path in (ROOT / part).rglob("*.py"))
    code = code.replace("&", "")
    labels = {label for page in pages().values() for label in re.findall(r"\*\*(.+?)\*\*", page.markdown)}
    # These are put together while the program runs.
    labels -= {"Try 40 simulated stocks", "Smooth", "Gain", "Observe"}
    assert {label for label in labels if not re.search(rf'" ?{re.escape(label)}\b|"{re.escape(label)}"', code)} == set()


def test_f1_follows_the_tab_and_leaves_the_window_usable(driver):
    for key, title in (("compare", "Compare"), ("risk", "Position")):
        driver.window.go_to(key)
        browser = press_f1(driver)
        assert browser.contents.currentItem().text() == title
        assert not browser.isModal()
        driver.activate(driver.window)
    driver.activate(browser)
    close_help(driver, browser)


def test_f1_in_a_preview_opens_help_that_takes_keys_and_leaves_the_preview_open(driver):
    driver.paste("Close\n" + "\n".join(str(100 + day % 7) for day in range(60)))
    preview = driver.window.opener.dialog
    for _ in range(2):
        driver.activate(preview)
        QTest.keyClick(preview.windowHandle(), Qt.Key.Key_F1)
        (browser,) = driver.window.findChildren(HelpBrowser)
        assert browser.isVisible() and browser.name == "getting-data-in"
        driver.activate(browser)
        QTest.keyClick(browser.windowHandle(), Qt.Key.Key_Escape)  # by this way a blocked window would get nothing
        assert preview.isVisible() and not browser.isVisible()


def test_a_link_is_followed_and_back_returns_to_the_place(driver, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", pytest.fail)
    browser = press_f1(driver)
    view = browser.view
    assert not browser.back_button.isEnabled()
    assert view.find("the stepper")
    cursor = view.textCursor()
    cursor.setPosition(cursor.selectionStart() + 2)
    place = view.verticalScrollBar().value()
    driver.click(view.viewport(), view.cursorRect(cursor).center() + QPoint(1, 0))
    assert (browser.name, view.verticalScrollBar().value()) == ("stepper", 0)
    view.anchorClicked.emit(QUrl("no-such-page"))
    driver.click(browser.back_button)
    assert (browser.name, view.verticalScrollBar().value()) == ("volatility", place)
    assert place > 0
    browser.open("batch")
    driver.press("Tab")
    driver.press("Return")
    assert browser.name == "volatility"


def test_find_visits_every_match_on_every_page(driver):
    browser = press_f1(driver)
    driver.press("Ctrl+F")
    QTest.keyClicks(browser.find_box, "habibi")
    visited = []
    for key in ("Return", "F3", "Return", "Shift+F3"):
        driver.press(key)
        visited.append((browser.name, browser.view.textCursor().selectedText()))
    assert visited == [(name, "Habibi") for name in ("beta", "batch", "volatility", "batch")]
    assert sum(not browser.contents.isRowHidden(row) for row in range(len(pages()))) == 3
    QTest.keyClicks(browser.find_box, "(*")
    driver.press("Return")
    assert (browser.name, browser.tally.text()) == ("batch", "Not found")


def test_equations_follow_the_theme(driver):
    view = press_f1(driver).view
    apply_theme("dark")
    picture = view.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("0"))
    picture = picture.toImage() if hasattr(picture, "toImage") else picture
    pixels = [picture.pixelColor(x, y) for x in range(picture.width()) for y in range(picture.height())]
    assert abs(max(pixels, key=lambda pixel: pixel.alpha()).lightness() - colour("text").lightness()) < 5


def test_about_reads_the_files_of_a_frozen_build(driver, tmp_path, monkeypatch):
    def shown(title):
        return About(driver.window).texts[title].toPlainText()

    assert __version__ in About(driver.window).version.text()
    assert all(sample.credit in shown("Sample data") for sample in samples())
    assert shown("Licence") == (ROOT / "LICENSE").read_text("utf-8")
    assert ".dist-info" in shown("Third-party notices")
    for folder in ("MacOS", "Resources", "_internal"):
        (tmp_path / folder).mkdir()
    desk = tmp_path / "MacOS" / "desk"
    for name, value in {"frozen": True, "executable": desk, "_MEIPASS": tmp_path / "_internal"}.items():
        monkeypatch.setattr(sys, name, value, raising=False)
    assert "THIRD-PARTY-NOTICES.txt is missing" in shown("Third-party notices")
    (tmp_path / "Resources" / "LICENSE").write_text("on a Mac", "utf-8")
    assert shown("Licence") == "on a Mac"
    desk.with_name("LICENSE").write_text("beside", "utf-8")
    (tmp_path / "_internal" / "THIRD-PARTY-NOTICES.txt").write_text("<b>© inside", "utf-8")
    assert (shown("Licence"), shown("Third-party notices")) == ("beside", "<b>© inside")


def test_the_start_loads_only_the_launcher():
    script = "import sys, gui.shell.app; print(*sorted(name for name in sys.modules if name.startswith('gui.help.')))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["gui.help.launcher"]
