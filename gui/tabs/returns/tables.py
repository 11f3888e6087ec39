"""The laws, the tests and the moments as tables."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.analysis.distributions.empirical import Match
from core.analysis.significance import LEVEL, Check
from core.wording import decimals, number, p_value
from core.workspace.analyses.returns.results import LAWS, ReturnsReport
from gui.widgets.labels import plain_label
from gui.widgets.prose_table import ProseTable
from gui.widgets.table_view import Cell, Row, TableView

_SYMBOLS = {"nu": "ν", "theta": "θ", "sigma": "σ", "kappa": "κ", "deviation": "standard deviation"}
_MEANINGS = {
    "normal": "The law with the sample's mean and standard deviation.",
    "t": "Tails that fall as a power. The fewer the degrees of freedom ν, the fatter they are.",
    "vg": "A normal law whose variance has a Gamma law. The smaller the shape, the fatter the tails.",
    "vg-symmetric": "The Variance Gamma without its skew: the same mean, variance and shape. It is not refitted.",
    "gamma": "The Gamma law of greatest likelihood.",
    "cir": "The law that a CIR (Heston) variance settles into: shape 2κθ/σ², scale σ²/2κ.",
    "vg-gamma": "The law of the variance that the Variance Gamma fit infers from the returns alone.",
}
_LAW_HEADERS = (
    "Law",
    Cell("Log-likelihood", "Higher is better. It treats the observations as independent."),
    Cell("AIC", "Lower is better. Only laws that were fitted to this series have one."),
    Cell("Euclidean", "The root of the summed squared gaps between the law and the ECDF. Lower is better."),
    Cell("KS", "Kolmogorov-Smirnov distance: the largest gap between the law and the ECDF."),
    "Parameters",
)


class TablePage(QWidget):
    def __init__(self, table: TableView) -> None:
        super().__init__()
        self.table, self.note = table, plain_label(role="muted", wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 6, 0, 0)
        column.setSpacing(3)
        column.addWidget(table, 1)
        column.addWidget(self.note)

    def show_rows(self, rows: list[Row], note: str = "") -> None:
        self.table.show_rows(rows)
        self.note.setText(note)
        self.note.setVisible(bool(note))


class LawsPage(TablePage):
    def __init__(self) -> None:
        super().__init__(ProseTable("Fitted laws", _LAW_HEADERS, numeric=(1, 2, 3, 4)))

    def show_report(self, report: ReturnsReport, waiting: str) -> None:
        year = report.subject.units.periods_per_year
        periods = f"{year:g} {'period' if year == 1 else 'periods'}"
        rows: list[Row] = []
        for name, law in report.laws.items():
            title = Cell(LAWS[name], _MEANINGS[name])
            if not isinstance(law, Match):
                rows.append((title, "", "", "", "", Cell(law.reason, colour="error") if law else waiting))
                continue
            values = law.fit.law.parameters(year).items()
            rows.append(
                (
                    title,
                    *(decimals(score, 1) if abs(score) < 1e9 else number(score) for score in (law.loglik, law.aic)),
                    Cell(decimals(law.euclidean, 3), colour="good" if name == report.closest else "text"),
                    decimals(law.kolmogorov, 4),
                    ",  ".join(f"{_SYMBOLS.get(key, key)} {number(value)}" for key, value in values),
                )
            )
        if report.subject.variance is None:
            units = f"The Variance Gamma's θ, σ and κ are for a year of {periods}. The rest are per period."
        else:
            units = f"The laws are of the variance a year, and κ, θ and σ are for a year of {periods}."
        self.show_rows(rows, units)


class ChecksPage(TablePage):
    def __init__(self) -> None:
        headers = ("Test", "Null hypothesis", "Statistic", "p", f"At {LEVEL:.0%}", "Reading")
        super().__init__(ProseTable("Tests", headers, numeric=(2, 3)))

    def show_report(self, report: ReturnsReport, waiting: str) -> None:
        rows: list[Row] = []
        for test, check in report.checks.items():
            if isinstance(check, Check):
                p = Cell(p_value(check.p_value), f"p = {number(check.p_value, 3)}")
                verdict = Cell("not rejected", colour="muted") if check.passed else "rejected"
                rows.append((check.name, test.null, number(check.statistic), p, verdict, check.reading))
            else:
                rows.append(
                    (test.name, test.null, "", "", "", Cell(check.reason, colour="error") if check else waiting)
                )
        self.show_rows(rows)


class MomentsPage(TablePage):
    def __init__(self) -> None:
        super().__init__(TableView("Moments", ("Measure", "Value", "Note"), numeric=(1,)))

    def show_report(self, report: ReturnsReport) -> None:
        self.show_rows([(item.label, item.text, item.meaning) for item in report.subject.listed])
