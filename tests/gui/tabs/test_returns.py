import threading

import numpy as np
import pandas as pd
import pytest

from core.workspace.analyses.returns import investigation as returns
from core.workspace.findings.ticks import power_tick
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.project import Project
from gui.tabs.returns.page import ReturnsPage
from tests.support.data import price_table, sv_returns

RETURNS, LOG_VARIANCE = sv_returns(400, sigma=0.3)


def paste(driver, text):
    driver.paste(text)
    driver.accept_preview()
    driver.settle()


@pytest.fixture
def tab(driver):
    driver.window.document.project = Project(volatility=VolatilityChoices(model="sv-qml"))
    driver.window.go_to("returns")
    lines = price_table(RETURNS).splitlines()
    variances = ["rv5", "", *(f"{variance:.10f}" for variance in np.exp(LOG_VARIANCE))]
    paste(driver, "\n".join(f"{line},{cell}" for line, cell in zip(lines, variances, strict=True)))
    return driver.page("returns", ReturnsPage)


@pytest.fixture
def held(monkeypatch):
    """Makes the Variance Gamma fit wait, as it would on a slow machine, until the event is set."""
    release, fit = threading.Event(), returns.fit_variance_gamma

    def slow(values, job):
        while not release.wait(0.005):
            job.check()
        return fit(values, job)

    monkeypatch.setattr(returns, "fit_variance_gamma", slow)
    return release


def test_lags_and_the_log_scale_follow_edits_and_undo(driver, tab):
    bars = tab.chart.histogram.layers[0]
    driver.click(tab.chart.log_density)
    np.testing.assert_allclose(10 ** tab.chart.histogram.layers[0].y, bars.y)
    assert [power_tick(power, 1) for power in (-6, -2, 0, 3)] == ["1e−6", "0.01", "1", "1,000"]
    driver.type_in(tab.study.form.controls["lags"], "7")
    assert [len(plot.layers[0].x) for plot in tab.correlations.plots] == [7] * 4
    assert tab.checks.table.texts()[-1][0] == "ARCH-LM, 7 lags"
    driver.type_in(tab.study.form.controls["lags"], "0")
    assert "from 1 to 500" in tab.study.form.messages.text()
    for _ in range(2):
        driver.press("Ctrl+Z")
    assert tab.checks.table.texts()[-1][0] == "ARCH-LM, 20 lags"
    np.testing.assert_array_equal(tab.chart.histogram.layers[0].y, bars.y)


def test_a_variance_series_with_its_source_units_and_typed_parameters(driver, tab):
    driver.choose(tab.study.subject, "A variance series")
    panel, mean = tab.variance, np.exp(LOG_VARIANCE).mean()
    assert (panel.source.currentText(), panel.units.currentText()) == ("Column rv5", "Variance per period")
    assert float(panel.boxes["theta"].text()) == pytest.approx(252 * mean, rel=1e-3)
    assert [row[0] for row in tab.laws.table.texts()] == ["Fitted Gamma", "CIR limit", "VG Gamma"]
    for name, text in (("kappa", "5"), ("theta", "0.04"), ("sigma", "0.6")):
        driver.type_in(panel.boxes[name], text)
    assert tab.laws.table.texts()[1][-1].startswith("shape 1.111,  scale 0.03600")
    driver.type_in(panel.boxes["sigma"], "-1")
    assert "positive" in panel.messages.text() and tab.runner.report.cir.sigma == 0.6
    driver.click(panel.resets["theta"])
    driver.choose(panel.units, "Annual variance")
    assert tab.runner.report.cir.theta == pytest.approx(mean, rel=1e-4)
    driver.choose(panel.source, "The Volatility tab")
    assert "filtered variance (SV, Kalman)" in tab.detail.text() and not panel.units.isVisible()


def test_every_table_is_exported(driver, tab, answer_dialogs, tmp_path):
    answer_dialogs(tmp_path / "out.csv")
    driver.press("Ctrl+E")
    laws = pd.read_csv(tmp_path / "out.csv").set_index(["law", "name"]).value
    assert laws["Normal", "deviation"] == pytest.approx(RETURNS.std())
    tables = {title: make() for title, make in tab.exports().tables.items()}
    assert [len(tables[title]) for title in ("Tests", "Correlations", "Moments")] == [7, 20, 9]
    assert {"acf", "pacf", "acf_squares", "pacf_squares"} < set(tables["Correlations"])


def test_cancel_keeps_what_is_ready_and_other_data_leave_nothing_stale(driver, tab, held):
    first = tab.headline.text()
    driver.paste(price_table(2 * RETURNS))
    driver.click(driver.window.opener.dialog.open_button, settle=False)
    driver.wait(lambda: tab.runner.report and "t" in tab.runner.report.matches and tab.runner.busy, "the first laws")
    assert [row[-1] for row in tab.laws.table.texts()[2:]] == ["Computing…"] * 2
    assert tab.headline.text() != first and tab.exports() is None
    driver.wait(driver.window.activity.isVisible, "the progress bar")
    driver.click(driver.window.activity.cancel_button)
    assert list(tab.runner.report.matches) == ["normal", "t"] and tab.checks.table.texts()[0][-1] == "Cancelled"
    held.set()
    driver.click(tab.resume)
    assert len(tab.runner.report.matches) == 4 and not tab.resume.isVisible()
    driver.activate(driver.window)
    driver.press("Ctrl+Z")
    assert tab.headline.text() == first
