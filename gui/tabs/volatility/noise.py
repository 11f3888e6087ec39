"""The log chi-square density beside its normal stand-in."""

from core.analysis.distributions.noise_law import compare_noise
from core.models.volatility.sv_qml.model import KalmanTrack
from core.workspace.analyses.volatility.study import VolatilityStudy
from gui.plots.xy_plot import Bars, Line, XYPlot
from gui.tabs.details import DetailPage
from gui.widgets.labels import plain_label


class NoisePage(DetailPage[VolatilityStudy]):
    def __init__(self) -> None:
        super().__init__()
        self.plot = XYPlot("Noise law", "Log squared return less log variance", "Density")
        self.reading = plain_label(wrap=True)
        self.reading.setMargin(6)
        self.row.addWidget(self.plot, 3)
        self.row.addWidget(self.reading, 2)

    def present(self, study: VolatilityStudy) -> None:
        if not isinstance(study.track, KalmanTrack):
            self.clear()
            return
        law = compare_noise(study.track)
        width = float(law.edges[1] - law.edges[0])
        self.plot.show_layers(
            [
                Bars("data", law.edges[:-1] + width / 2, law.observed, "Your data", 0.92 * width, 0.4),
                Line("filtered", law.x, law.exact, "Log chi-square"),
                Line("predicted", law.x, law.normal, "Normal stand-in", dashed=True),
            ]
        )
        self.reading.setText(law.reading)

    def clear(self) -> None:
        self.plot.show_nothing("")
        self.reading.clear()
