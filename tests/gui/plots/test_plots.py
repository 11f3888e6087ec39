import re
import sys
import time

import numpy as np
import pyqtgraph as pg
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QObject, QPoint, QPointF
from PySide6.QtTest import QTest

from core.models.explain.walk import Stage
from core.workspace.findings.layers import Entry, Trace
from gui.plots.parts.axes import Axis
from gui.plots.parts.decimate import Envelope
from gui.plots.parts.time_ticks import time_ticks
from gui.plots.time_plot import TimePlot
from gui.plots.timeline import Timeline
from gui.widgets import theme
from tests.support.window import chart


def inked(plot, image, x, y):
    """Whether anything clearly blue is painted within two pixels of a point of the data."""
    at = plot.canvas.mapFromScene(plot.panes[0].view.mapViewToScene(QPointF(x, y)))
    near = [image.pixelColor(at.x() + dx, at.y() + dy) for dx in range(-2, 3) for dy in range(-2, 3)]
    return any(colour.blue() - colour.red() > 20 for colour in near)


@pytest.mark.parametrize("count", [100, 100_000])
def test_a_gap_has_line_and_band_on_both_sides_and_a_spike_survives(qtbot, count):
    owner = QObject()
    timeline, values = Timeline(owner), np.ones(count)
    values[count * 4 // 10 : count * 6 // 10] = np.nan
    values[count * 9 // 10] = 3
    timeline.set_times(np.arange(count))
    plot = TimePlot("Test", timeline)
    qtbot.addWidget(plot)
    plot.resize(800, 400)
    plot.set_traces([Trace(Entry("a", "A", "filtered"), 0, values, Stage.UPDATE, (values - 0.5, values + 0.5), True)])
    with qtbot.waitExposed(plot):
        plot.show()
    image = plot.canvas.grab().toImage()
    for y in (1, 1.3):
        assert [inked(plot, image, share * count, y) for share in (0.2, 0.5, 0.7)] == [True, False, True]
    assert inked(plot, image, count * 9 // 10, 2.9)


@given(st.integers(0, 900), st.integers(1, 4000), st.integers(1, 300))
def test_thinning_keeps_the_extremes(start, length, columns):
    values = np.random.default_rng(start).normal(size=5000)
    x, y = Envelope(values, values).line(range(start, start + length), columns)
    part = values[start : start + length]
    assert (y.min(), y.max()) == (part.min(), part.max())
    assert len(x) <= 2 * columns + 2 and start <= x.min() and x.max() < start + length


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be changed here")
@pytest.mark.parametrize("zone", ["UTC", "Pacific/Kiritimati", "America/Los_Angeles"])
def test_dates_do_not_shift_with_the_time_zone(monkeypatch, zone):
    days = np.arange("1929-10-24", "1929-10-30", dtype="datetime64[D]").astype("datetime64[us]")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        ticks = time_ticks(days, 0, 5, 10)
    time.tzset()
    assert ticks[:2] == [(0, "24 Oct 1929"), (1, "25 Oct")]


def test_ticks_fall_on_the_first_observation_of_a_round_period():
    days = np.busday_offset("1999-01-05", np.arange(5000)).astype("datetime64[us]")
    ticks = time_ticks(days, 0, 4999, 5)
    assert [label for _, label in ticks] == ["2000", "2005", "2010", "2015"]
    assert str(days[ticks[0][0]]).startswith("2000-01-03")


def test_hover_legend_and_pan(driver, tab):
    plot, canvas = chart(tab), chart(tab).canvas.viewport()
    QTest.mouseMove(canvas, QPoint(400, 150))
    driver.settle()
    assert plot.readout.heading == str(tab.study.series.times[tab.timeline.hover])[:10]
    assert [row[0] for row in plot.readout.rows] == ["Log return", "Filtered"]
    for key in ("smoothed", "filtered"):
        driver.click(plot.legend.buttons[key])
    assert {key for key, _ in plot._drawings} == {"returns", "smoothed"}
    driver.press("Ctrl++")
    low, high = tab.timeline.span
    driver.drag(canvas, QPoint(400, 150), QPoint(300, 150))
    assert tab.timeline.span[0] > low and np.diff(tab.timeline.span) == pytest.approx(high - low)
    assert not tab.stepping


def test_curves_keep_their_width_on_a_dense_screen_and_in_its_exports(driver, tab, monkeypatch):
    def widths():
        theme.notifier().changed.emit()  # these two make the pens anew
        tab.timeline.zoom(0.9)
        exported = set(re.findall(rb'stroke-width="([\d.]+)"', chart(tab).picture().encoded(".svg")))
        return chart(tab).panes[0].left.pen().widthF(), exported

    dots, exported = widths()
    monkeypatch.setattr(theme, "pixel_ratio", lambda: 2.0)
    assert widths() == (2 * dots, exported) and len(exported) > 1


def test_a_label_that_is_longer_than_its_pane_is_not_drawn(driver, tab):
    top, main = (pane.left.label for pane in chart(tab).panes)
    assert (top.opacity(), main.opacity()) == (1, 1)
    chart(tab).panes[0].left.describe("A label that is far too long for a short pane")
    assert (top.opacity(), main.opacity()) == (0, 1)


def test_a_value_between_two_gaps_is_drawn(qtbot):
    owner = QObject()
    timeline = Timeline(owner)
    timeline.set_times(np.arange(5))
    plot = TimePlot("Test", timeline)
    qtbot.addWidget(plot)
    plot.set_traces([Trace(Entry("a", "A", "filtered"), 0, np.array([1, 2, np.nan, 1.5, np.nan]))])
    with qtbot.waitExposed(plot):
        plot.show()
    assert inked(plot, plot.canvas.grab().toImage(), 3, 1.5)


@pytest.mark.parametrize(("low", "high", "pixels"), [(-3e5, 5.1e5, 75), (-0.52, 0.42, 60), (1.0, 2.02, 90)])
def test_a_short_axis_has_two_labels_that_do_not_touch(qapp, low, high, pixels):
    ((spacing, _),) = Axis("left", 30).tickSpacing(low, high, pixels)
    heights = (np.arange(-20, 20) * spacing - low) / (high - low) * pixels
    assert ((heights > 8) & (heights < pixels - 8)).sum() >= 2 and np.diff(heights).min() >= 11


def test_an_error_in_a_label_is_reported_and_leaves_the_other_items_whole(qtbot, monkeypatch):
    """Without the guard, the second axis would lose its `paint` for good, and the method a reference."""
    errors, written = [], []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(kind))
    canvas = pg.GraphicsLayoutWidget()
    qtbot.addWidget(canvas)
    for row, text in enumerate((lambda *_: 1 / 0, lambda value, _: written.append(value) or "")):
        canvas.addItem(axis := Axis("bottom", 50), row, 0)
        axis.describe("", text)
    canvas.grab()
    assert set(errors) == {ZeroDivisionError} and written
