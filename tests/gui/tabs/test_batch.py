import threading

import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.job import Job
from core.workspace.analyses.batch import running
from core.workspace.archive import Saved, load_project, save_project
from gui.tabs.batch.page import BatchPage
from gui.tabs.page import Page
from gui.tabs.volatility.page import VolatilityPage
from tests.core.workspace.analyses.test_batch import prices


def opened(driver, frame):
    tab = driver.page("batch", BatchPage)
    driver.paste(frame.to_csv(index=False))
    driver.accept_preview()
    return tab


def test_the_sample_is_run_and_sorted_and_a_row_opens(driver):
    tab = driver.page("batch", BatchPage)
    driver.click(tab.sample_button)
    table, header = tab.table, tab.table.horizontalHeader()
    assert len(table.rows) == 41 and all(row.sound for row in table.rows)
    driver.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, header.height() // 2))
    volatilities = [row.figures["volatility"] for row in table.rows]
    assert volatilities == sorted(volatilities, reverse=True)
    report = driver.report("sorted.html").read_text(encoding="utf-8")
    places = [report.index(f">{row.series}<", report.index(">Summary<")) for row in table.rows]
    assert places == sorted(places)
    driver.click(table.viewport(), table.visualRect(table.model().index(3, 0)).center())
    row = table.rows[3]
    table.setFocus()
    driver.press("Return")
    page = driver.window.navigator.page
    assert isinstance(page, VolatilityPage) and page.study.loglik == row.loglik
    document = tab.desk.document
    assert document.project.names == ["Set-up 1", row.series]
    position = driver.page("risk", Page).results().bulletin
    assert position.value_at_risk == pytest.approx(row.figures["value_at_risk"], rel=1e-12)
    assert driver.page("batch", BatchPage).table.rows[3] is row
    document.edit("go back", document.project.switched_to("Set-up 1"))
    driver.settle()
    assert document.setup.source.series.name == "Stock 01" and len(table.rows) == 41
    driver.click(table.viewport(), table.visualRect(table.model().index(3, 0)).center())
    driver.click(tab.open_button)
    assert document.project.names == ["Set-up 1", row.series] and document.setup.name == row.series


def shown(tab):
    names = [row.series for row in tab.table.rows]
    assert list(tab.results().sheets["Summary"]().series) == names
    return names


def test_the_filter_is_followed_everywhere_and_is_saved_and_undone(driver, tmp_path):
    frame = prices("Calm", "Wild", "Wilder", "Dead")
    frame = frame.assign(Wild=frame.Wild**2, Wilder=frame.Wilder**4, Dead=frame.Dead[:200] ** 9)
    tab = opened(driver, frame)
    bar, header = tab.filter_bar, tab.table.horizontalHeader()
    driver.choose(tab.models.model, "EWMA")
    driver.choose(tab.level, "95%")
    driver.click(tab.run_button)
    driver.click(header.viewport(), QPoint(header.sectionViewportPosition(5) + 20, 8))
    assert shown(tab) == ["Dead", "Wilder", "Wild", "Calm"]
    assert tab.headline.text().startswith("Wilder has the highest VaR 95%") and "Dead ends on" in tab.messages.text()
    driver.click(tab.table.viewport(), tab.table.visualRect(tab.table.model().index(0, 0)).center())
    assert tab.remark.isVisible() and tab.table.rows[0].message in tab.remark.text()

    driver.choose(bar.status, "Fitted and current")
    between = 50 * sum(row.figures["value_at_risk"] for row in tab.table.rows[1:])
    driver.choose(bar.column, "VaR")
    driver.type_in(bar.threshold, f"{between:.2f}%")
    assert shown(tab) == ["Wilder", "Wild"] and "leaves out 2 of 4 rows" in tab.detail.text()
    assert tab.results().overview.charts(tab.view())[0].blocks[0].x_axis.names == ("Wilder", "Wild")
    report = driver.report("filtered.html").read_text(encoding="utf-8")
    assert "leaves out 2 of 4 rows" in report and ">Wilder<" in report
    assert ">Calm<" not in report[: report.rindex("Data source")]
    tab.table.setFocus()
    driver.press("Ctrl+A")
    driver.press("Ctrl+C")
    assert [line.split("\t")[0] for line in QApplication.clipboard().text().splitlines()] == ["Wilder", "Wild"]

    driver.type_in(bar.search, "LDER, calm")
    assert shown(tab) == ["Wilder"]
    save_project(tmp_path / "a.kdesk", Saved(tab.desk.document.project), Job())
    tab.table.setFocus()
    driver.press("Ctrl+Z")
    assert shown(tab) == ["Wilder", "Wild"] and not bar.search.text()
    driver.choose(bar.side, "is at most")
    assert shown(tab) == ["Calm"]
    driver.type_in(bar.search, "nothing")
    assert shown(tab) == [] and tab.headline.text() == "No series passes the filter"
    driver.click(bar.clear_button)
    assert len(shown(tab)) == 4
    tab.desk.document.edit("reopen", load_project(tmp_path / "a.kdesk", Job()).project)
    driver.settle()
    assert shown(tab) == ["Wilder"] and float(bar.threshold.text()) == round(between, 2)


def test_a_beta_row_opens_with_the_same_market_and_rate(driver):
    tab = opened(driver, prices("A", "B", "Peer").assign(RF=0.0001))
    driver.choose(tab.models.model, "Drifting beta")
    assert "no market column" in tab.messages.text()
    driver.choose(tab.market, "Peer")
    driver.choose(tab.rate, "RF")
    driver.choose(tab.models.forms["beta"].controls["riskfree_unit"], "Decimal")
    driver.click(tab.run_button)
    table = tab.table
    assert [row.series for row in table.rows] == ["A", "B"]
    place, row = table.visualRect(table.model().index(1, 0)).center(), table.rows[1]
    driver.click(table.viewport(), place)
    QTest.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    driver.settle()
    assert driver.window.navigator.pages["beta"].study.loglik == row.loglik


def test_a_long_table_sorts_failures_last_and_comes_back_with_its_project(driver, tmp_path):
    tab = driver.page("batch", BatchPage)
    frame = prices("A", "B", "C").assign(B=7.0).melt("Date", var_name="Ticker", value_name="Close")
    driver.paste(frame.to_csv(index=False))
    driver.choose(driver.window.opener.dialog.row_filter.lines[0][1], "C")
    driver.accept_preview()
    driver.click(tab.run_button)
    assert "B Close is constant" in tab.messages.text()
    header = tab.table.horizontalHeader()
    for _ in range(2):
        driver.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, 8))
        assert tab.table.rows[-1].series == "B"
    before = tab.results().sheets["Summary"]()
    save_project(tmp_path / "a.kdesk", Saved(tab.desk.document.project), Job())
    driver.choose(tab.models.model, "Rolling")
    assert not tab.table.rows
    tab.desk.document.edit("reopen", load_project(tmp_path / "a.kdesk", Job()).project)
    driver.settle()
    pd.testing.assert_frame_equal(tab.results().sheets["Summary"](), before, check_exact=True)


def test_the_order_outlasts_other_data(driver):
    tab = opened(driver, prices("A", "C", "B"))
    header = tab.table.horizontalHeader()
    for _ in range(2):
        driver.click(header.viewport(), QPoint(20, 8))
    opened(driver, prices("E", "D", "F"))
    driver.click(tab.run_button)
    assert [row.series for row in tab.table.rows] == ["F", "E", "D"]
    assert tab.table.model().headerData(0, Qt.Orientation.Horizontal) == "▾ Series"
    driver.click(header.viewport(), QPoint(20, 8))
    assert [row.series for row in tab.table.rows] == ["D", "E", "F"]
    for reason, picked in ((Qt.FocusReason.ActiveWindowFocusReason, False), (Qt.FocusReason.TabFocusReason, True)):
        tab.table.clearFocus()
        tab.table.setFocus(reason)
        assert tab.open_button.isEnabled() == picked


@pytest.fixture
def gate(monkeypatch):
    """Holds up the series C until it is set."""
    gate, fit = threading.Event(), running._row

    def held(name, *rest):
        if name == "C":
            gate.wait(60)
        return fit(name, *rest)

    monkeypatch.setattr(running, "_row", held)
    yield gate
    gate.set()


def test_the_table_fills_as_it_goes_and_survives_a_cancel(driver, gate):
    tab = opened(driver, prices("A", "B", "C"))
    driver.click(tab.run_button, settle=False)
    driver.wait(lambda: len(tab.table.rows) == 2, "two rows")
    driver.click(tab.run_button, settle=False)
    gate.set()
    driver.settle()
    assert len(tab.table.rows) == 2 and tab.run_button.text() == "Continue"
    driver.click(tab.run_button)
    assert len(tab.table.rows) == 3 and tab.table.current is None
