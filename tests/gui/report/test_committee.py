"""The report across set-ups, and what every report must be free of."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from core.job import Job
from core.workspace.archive import Saved, load_project, save_project
from core.workspace.findings.bulletin import Breach, Bulletin
from core.workspace.findings.findings import Findings, Overview
from core.workspace.report.bulletins import Item, bulletin_table, new_breaches
from core.workspace.report.committee import committee_report
from gui.plots.figure import Figure
from gui.shell.committee_dialog import CommitteeDialog
from gui.tabs.page import Page
from gui.widgets import dialogs

DAYS = np.array(["2024-03-01", "2024-03-05", "2024-03-06"], "datetime64[us]")
BULLETIN = Bulletin(
    "ACME", "2024-03-06", "99%, 1 day", 120.0, 150.0, "{:,.0f}".format, 100.0, 110.0, False, "Too many breaches.",
    tuple(Breach(day, 0.99, 1, 130.0, 100.0) for day in DAYS),
)  # fmt: skip


def test_breaches_are_new_after_the_saved_date_or_else_on_the_last():
    assert [each.time for each in new_breaches(BULLETIN, DAYS[0])] == list(DAYS[1:])
    assert [each.time for each in new_breaches(BULLETIN, None)] == [DAYS[2]]
    assert new_breaches(BULLETIN, DAYS[2]) == ()


def test_the_summary_gives_the_news_and_hides_no_failure():
    found = Findings(None, Overview("The VaR is 120"), bulletin=BULLETIN)
    items = [Item("Book", "Risk", found, since=DAYS[0]), Item("Bonds", "Risk", None, "The file has no prices.")]
    (row,) = bulletin_table(items).rows
    assert [getattr(cell, "text", cell) for cell in row[2:]] == [
        *("2024-03-06", "99%, 1 day", "120", "+20", "150", "110, broken", "2", "Failed")
    ]
    report = committee_report(items, " ", "", Job())
    assert (report.title, report.subject) == ("Committee report", "2 set-ups, as of 2024-03-06")
    notices = " ".join(text for block in report.opening for text in getattr(block, "texts", ()))
    assert "Bonds, Risk: The file has no prices." in notices and "Book: 2 new breaches: 2024-03-05" in notices
    assert [part.title for part in report.parts] == ["Book"]


def test_the_analyst_ticks_set_ups_and_types_a_title(driver, tmp_path, monkeypatch):
    driver.open_sample("wti")
    document, suggested = driver.window.document, []
    second = replace(document.setup, name="Oil <b>risk", page="risk")
    document.edit("add", document.project.put(second).put(replace(second, name="Left out")))
    monkeypatch.setattr(dialogs, "ask_save_path", lambda *asked: suggested.append(asked[2]) or tmp_path / "all.pdf")
    driver.window.menus.committee.trigger()
    dialog = QApplication.activeModalWidget()
    assert isinstance(dialog, CommitteeDialog)
    dialog.comment.setPlainText("Oil is calm.\n=1+1 <i>")
    dialog.pages.setCurrentItem(dialog.rows()[2])
    driver.activate(dialog)
    dialog.pages.setFocus()
    driver.press("Space")
    assert dialog.rows()[2].checkState(0) == Qt.CheckState.Unchecked
    driver.type_in(dialog.title, "March committee")
    driver.wait((tmp_path / "all.pdf").exists, "the report")
    assert suggested == ["March committee 2019-01-03"]

    text = subprocess.run(["pdftotext", "-layout", tmp_path / "all.pdf", "-"], capture_output=True, text=True).stdout
    summary, *pages = text.split("\f")
    assert summary.split()[:2] == ["March", "committee"] and "=1+1 <i>" in summary and "Oil <b>risk" in summary
    assert "Left out" not in text and "2019-01-03" in summary
    assert [page.split("\n")[0].strip() for page in pages if page.lstrip().startswith(("Set-up 1", "Oil <b>"))] == [
        *("Set-up 1", "Oil <b>risk")
    ]
    save_project(tmp_path / "p.kdesk", Saved(document.project), Job())
    kept = load_project(tmp_path / "p.kdesk", Job()).project
    assert (kept.title, kept.reported) == ("March committee", (("Set-up 1", "volatility"), ("Oil <b>risk", "risk")))
    assert kept.switched_to("Set-up 1").renamed("Oil").reported_pages[0] == ("Oil", "volatility")


@pytest.mark.parametrize("key", ["volatility", "compare", "returns", "risk"])
def test_no_legend_has_two_swatches_alike_and_no_picture_repeats_its_legend(driver, key):
    driver.open_sample("wti")
    page = driver.page(key, Page)
    assert page.runner.findings.file_stem.startswith("WTI crude oil DCOILWTICO")
    assert page.runner.findings.file_stem.endswith(" 2019-01-03")
    for place in range(page.details.count()):
        if page.details.tabText(place) != "Profile likelihood":
            driver.turn_to(page.details, page.details.tabText(place))
        for figure in filter(Figure.isVisible, page.findChildren(Figure)):
            swatches = [(entry.colour, entry.mark, entry.tint) for entry in figure.legend.shown()]
            assert len(set(swatches)) == len(swatches), figure.title.text()
            assert b"Band: filtered" not in figure.picture().encoded(".svg")


def test_the_page_in_front_is_ticked_and_its_row_names_the_file_and_the_doubts(driver):
    driver.open_sample("stock")
    bulletin = driver.page("risk", Page).results().bulletin
    driver.press("Ctrl+Shift+P")
    dialog = driver.window.findChild(CommitteeDialog)
    assert dialog.applied_to(driver.window.document.project).reported == (("Set-up 1", "risk"),)
    dialog.reject()
    for doubted, colour in ((False, "good"), (True, "warning")):
        found = Findings(None, Overview(""), bulletin=replace(bulletin, doubted=doubted))
        (row,) = bulletin_table([Item("Book", "Risk", found)]).rows
        assert (row[1], row[-1].colour) == ("Simulated stock", colour)
