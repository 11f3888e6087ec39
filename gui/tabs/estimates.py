"""The estimates with their errors, and the values that follow from them."""

from core.estimation.parameters import Parameter
from core.wording import number
from core.workspace.fitting.study import Study
from gui.tabs.details import DetailPage
from gui.widgets.labels import plain_label
from gui.widgets.table_view import Cell, Row, TableView

_ORIGIN_COLOURS = {"estimated": "muted", "fixed": "text", "not converged": "error"}


def _titled(parameter: Parameter) -> str:
    """With the name that exports and the command line use, unless the label has said it."""
    name = "" if parameter.name == parameter.label.lower() else f" ({parameter.name})"
    return f"{parameter.symbol}  {parameter.label}{name}"


class EstimatesPage(DetailPage[Study]):
    def __init__(self) -> None:
        super().__init__()
        headers = (
            "Parameter",
            "Value",
            Cell("Std. error", "The robust (sandwich) standard error, unless a setting asks for another."),
            Cell("95% interval", "A Wald interval, formed on a scale that keeps it within the parameter's limits."),
            "Source",
        )
        self.parameters = TableView("Estimates", headers, numeric=(1, 2, 3))
        self.derived = TableView("Derived values", ("Derived", "Value"))
        self.row.addWidget(self.parameters, 13)
        self.row.addWidget(self.derived, 7)

    def present(self, study: Study) -> None:
        rows: list[Row] = []
        for parameter, estimate in zip(study.model.parameters, study.estimates.values(), strict=True):
            origin = study.origin(parameter.name)
            rows.append(
                (
                    Cell(_titled(parameter), parameter.meaning),
                    f"{estimate.value:.0f}" if parameter.whole else number(estimate.value, 5),
                    number(estimate.stderr, 3),
                    " to ".join(map(number, estimate.interval)) if estimate.interval else "–",
                    Cell(origin, colour=_ORIGIN_COLOURS.get(origin, "warning")),
                )
            )
        self.parameters.show_rows(rows)
        self.derived.show_rows([(Cell(item.label, item.meaning), item.text) for item in study.derived])

    def clear(self) -> None:
        self.parameters.show_rows(())
        self.derived.show_rows(())


class ListingPage(DetailPage[Study]):
    """The table that a model offers beside its estimates."""

    def __init__(self) -> None:
        super().__init__()
        self.table = TableView("Listing")
        self.note = plain_label(role="muted", wrap=True)
        self.note.setMargin(6)
        self.row.addWidget(self.table, 13)
        self.row.addWidget(self.note, 7)

    def present(self, study: Study) -> None:
        self.clear()
        if listing := study.model.listing(study.fit):
            self.table.set_headers(listing.headers, numeric=range(1, len(listing.headers) - 1))
            self.table.show_rows(listing.rows)
            self.note.setText(listing.note)

    def clear(self) -> None:
        self.table.show_rows(())
        self.note.clear()
