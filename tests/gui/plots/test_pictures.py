import errno
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from core.models.explain.pictures import HeatMap, HeatMaps
from core.workspace.findings.layers import Line, Points, Ribbon, Shade
from gui.plots.heat_maps import HeatMapView
from gui.plots.xy_plot import XYPlot
from gui.widgets import theme
from gui.widgets.dialogs import decimal_comma
from tests.support.window import chart, start_with


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(float)


def curves(plot, offset):
    x = np.linspace(-20, 120, 141)
    y = np.sin(x / 9) + 3 * (x == 50)
    layers = [Ribbon("filtered", offset + x, y - 0.3, top=y + 0.3), Line("alert", offset + x, y, width=3)]
    layers += [Points("smoothed", offset + x[::10], -y[::10], size=14), Shade("muted", offset, offset + 30)]
    plot.show_layers(layers, (offset, offset + 100), (-2, 2))


def matrices(view, offset):
    view.show_picture(HeatMaps("P", (HeatMap("P", np.array([[offset, -2.0], [0.5, 3]]), ("a", "b")),)))


@pytest.mark.parametrize(
    ("make", "fill", "offset"),
    [(lambda: XYPlot("T"), curves, 0), (lambda: XYPlot("T"), curves, 1e9), (HeatMapView, matrices, 1)],
)
def test_a_drawing_made_straight_after_new_data_matches_the_screen(qtbot, make, fill, offset):
    qtbot.addWidget(figure := make())
    figure.resize(600, 300)
    figure.show()
    fill(figure, offset)
    svg, picture = figure.picture().encoded(".svg"), figure.picture()
    assert b"<image" not in svg
    assert b"/Subtype /Image" not in picture.encoded(".pdf")

    drawn = QImage(picture.size, QImage.Format.Format_RGB32)
    drawn.fill(theme.colour("surface"))
    with QPainter(drawn) as painter:
        QSvgRenderer(svg).render(painter)
    qtbot.waitUntil(figure.windowHandle().isExposed)
    screen = pixels(figure.canvas.grab().toImage())
    for image in (drawn, picture.image().scaled(picture.size)):
        difference = (pixels(image.copy(picture.canvas_box)) - screen)[: len(screen) // 8 * 8, :576]
        blocks = difference.reshape(-1, 8, 72, 8, 3).mean(axis=(1, 3))
        assert np.abs(blocks).max() < 40


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".png", ".svg", ".pdf"])
def test_a_target_that_cannot_be_written_gets_a_message_and_no_harm(driver, tab, answer_dialogs, tmp_path, suffix):
    tab.timeline.zoom(0.01)
    (folder := tmp_path / "out").mkdir()
    (target := folder / f"old{suffix}").write_text("earlier work")

    def refused(path, cause):
        answer_dialogs(path)
        if suffix in (".csv", ".xlsx"):
            driver.window.exporter.export("x", {"Estimates": tab.results().sheets["Estimates"]})
        else:
            next(action for action in chart(tab).menu.actions() if suffix[1:].upper() in action.text()).trigger()
        driver.settle()
        assert cause in driver.window.messages.text()
        assert [each.read_text() for each in folder.iterdir()] == ["earlier work"]

    for owner, name, stand_in, cause in (
        (os, "fsync", failing(errno.ENOSPC), "the disk is full"),
        (os, "access", lambda *_: False, "read-only"),
        (Path, "replace", failing(errno.EBUSY), "written: it is open in another program"),
    ):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, stand_in)
            refused(target, cause)
    (other := tmp_path / f"folder{suffix}").mkdir()
    refused(other, "it is a folder")
    start_with(driver, source=replace(tab.desk.setup.source, path=target))
    refused(target, "the data file itself")


def test_the_decimal_comma_is_chosen_in_the_menu_and_remembered(driver, tab, answer_dialogs, tmp_path):
    menu = driver.window.menus.export
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.isCheckable()).trigger()
    answer_dialogs(tmp_path / "out.csv")
    driver.press("Ctrl+E")
    assert (tmp_path / "out.csv").read_text().startswith("time;return;")
    assert decimal_comma()
