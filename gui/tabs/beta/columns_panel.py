"""Which columns are the asset, the market and the risk-free rate, and how well they matched."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.data.series.riskfree import UNIT_LABELS
from core.data.series.series import Meaning
from core.workspace.analyses.beta.columns import Joined
from core.workspace.project.beta_choices import Columns, Pick, Role
from gui.widgets.buttons import icon_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, tooltip

_ROLES: dict[Role, tuple[str, str]] = {
    "asset": ("Asset", "the asset"),
    "market": ("Market", "the market"),
    "riskfree": ("Risk-free", "the risk-free rate"),
}
_MEANINGS = (("Prices", "prices"), ("Decimal returns", "returns"), ("Percent returns", "percent"), ("Levels", "levels"))


class ColumnsPanel(QWidget):
    def __init__(self, edit: Callable[[str, Columns], None], add_file: Callable[[Role], None]) -> None:
        super().__init__()
        self._report = edit
        self.busy = False
        """While other columns are being joined the lists are stale. Disabling them would lose the keyboard's place."""
        self._chosen = self._shown = Columns()
        self.picks = {
            role: Choice(title, f"The column that holds {noun}", (), partial(self._pick, role))
            for role, (title, noun) in _ROLES.items()
        }
        self.open_buttons = {
            role: icon_button("open", f"Take {noun} from another file…", partial(add_file, role))
            for role, (_, noun) in _ROLES.items()
        }
        how = "Prices become log returns after they are joined; percent is divided by 100."
        self.meanings = {
            role: Choice(f"{_ROLES[role][0]} holds", how, _MEANINGS, partial(self._mean, role))
            for role in tuple(_ROLES)[:2]
        }
        self.unit = Choice(
            "Unit of the risk-free rate",
            "Per period is the return of one row. Per year is a quoted rate, of which each step earns the last quote "
            "known at its start.",
            [(label, unit) for unit, label in UNIT_LABELS.items()],
            lambda unit: self._edit("change the rate's unit", replace(self._chosen, riskfree_unit=unit)),
        )
        self.in_excess = QCheckBox("Market is already in excess")
        self.in_excess.setToolTip(tooltip("As Mkt-RF is. The risk-free rate is then taken off the asset only."))
        self.in_excess.clicked.connect(
            lambda on: self._edit("change the market's excess", replace(self._chosen, market_in_excess=on))
        )
        self.matching = plain_label(role="muted", wrap=True)

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        for place, (role, (title, _)) in enumerate(_ROLES.items()):
            grid.addWidget(plain_label(title), 2 * place, 0)
            grid.addWidget(self.picks[role], 2 * place, 1)
            grid.addWidget(self.open_buttons[role], 2 * place, 2)
            grid.addWidget(self.meanings.get(role, self.unit), 2 * place + 1, 1)
        grid.addWidget(self.in_excess, 6, 0, 1, 3)
        grid.addWidget(self.matching, 7, 0, 1, 3)

    def show_columns(self, chosen: Columns, joined: Joined | None) -> None:
        """Without `joined`, there is no data or it is still being read."""
        self._chosen = chosen
        self._shown = shown = joined.columns if joined else Columns()
        offers = joined.offers if joined else ()
        for role, choice in self.picks.items():
            pick = getattr(shown, role)
            choice.offer((("None", None), *offers) if role == "riskfree" else offers)
            choice.show_value(replace(pick, meaning=None) if isinstance(pick, Pick) else None)
            choice.setEnabled(joined is not None)
            choice.view().setMinimumWidth(choice.view().sizeHintForColumn(0) + 24)
            choice.setToolTip(tooltip(f"The column that holds {_ROLES[role][1]}\n{choice.currentText()}".strip()))
            if meaning := self.meanings.get(role):
                meaning.show_value(pick and pick.meaning)
                meaning.setVisible(pick is not None)
        self.unit.show_value(shown.riskfree_unit)
        self.in_excess.setChecked(bool(shown.market_in_excess))
        for control in (self.unit, self.in_excess):
            control.setVisible(isinstance(shown.riskfree, Pick))
        pairing = joined.pairing if joined else None
        self.matching.setText(f"{pairing.matching} {joined.hint}".strip() if joined and pairing else "")
        self.matching.setToolTip(tooltip("\n".join(pairing.notes) if pairing else ""))
        self.matching.setVisible(pairing is not None)

    def _edit(self, label: str, columns: Columns) -> None:
        if not self.busy:
            self._report(label, columns)

    def _pick(self, role: Role, pick: Pick | None) -> None:
        shown = getattr(self._shown, role)
        if pick != (replace(shown, meaning=None) if isinstance(shown, Pick) else None):
            self._edit(f"change {_ROLES[role][1]}", self._chosen.with_pick(role, pick))

    def _mean(self, role: Role, meaning: Meaning) -> None:
        if (shown := getattr(self._shown, role)) is None:  # the first join has not ended
            return
        pick = replace(shown, meaning=meaning)
        columns = replace(self._chosen, asset=pick) if role == "asset" else replace(self._chosen, market=pick)
        self._edit(f"change what {_ROLES[role][1]} holds", columns)
