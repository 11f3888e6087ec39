"""From the user's picks, and guesses for the rest, to a joined pair of returns."""

from dataclasses import dataclass, replace
from functools import lru_cache

from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.data.series.joining import BetaInputs, Pairing, join
from core.data.series.riskfree import guess_unit
from core.data.series.roles import (
    guess_market,
    guess_riskfree,
    market_beside,
    names_excess,
    names_market,
    names_riskfree,
    other_columns,
)
from core.data.series.selection import Origin, Selection, complete
from core.errors import InputError
from core.workspace.project.beta_choices import Columns, Pick, Role
from core.workspace.project.source import Source


@dataclass(frozen=True, eq=False)
class Joined:
    """`columns` has every guess filled in. With neither a pairing nor a problem, there is no market yet."""

    columns: Columns
    offers: tuple[tuple[str, Pick], ...]
    """Every column of numbers in the open table and the further files, with its label."""
    pairing: Pairing | None = None
    problem: str = ""
    hint: str = ""
    """About a choice that is left to the user."""

    @property
    def settings(self) -> dict[str, str]:
        """The model's settings that say the same as the columns."""
        market, rate, unit = self.columns.market, self.columns.riskfree, self.columns.riskfree_unit
        rates = {"riskfree": rate.column, "riskfree_unit": unit or "same"} if isinstance(rate, Pick) else {}
        return {"market": market.column if market else "", **rates}


@lru_cache(maxsize=8)
def joined(source: Source, chosen: Columns) -> Joined:
    """The same choices give the very same pairing again, so that its fits are found in the cache."""
    offers = _offers(source, chosen)
    columns = replace(chosen, asset=chosen.asset or Pick(_own_column(source), None, source.series.meaning))
    try:
        assert columns.asset is not None
        asset = _origin(source, columns.asset)
        columns = replace(columns, asset=replace(columns.asset, meaning=asset.selection.meaning))
        pick = chosen.market or _guess_market(asset, columns)
        if pick is None:
            return Joined(columns, offers)
        market = _origin(source, pick, asset)
        in_excess = names_excess(pick.column) if chosen.market_in_excess is None else chosen.market_in_excess
        columns = replace(columns, market=replace(pick, meaning=market.selection.meaning), market_in_excess=in_excess)
        columns = replace(columns, riskfree=chosen.riskfree or _guess_riskfree(asset, market, columns) or "none")
        rate = _origin(source, columns.riskfree) if isinstance(columns.riskfree, Pick) else None
        if rate is not None and chosen.riskfree_unit is None:
            columns = replace(columns, riskfree_unit=guess_unit(rate, (asset, market)))
        inputs = BetaInputs(asset, market, rate, columns.riskfree_unit or "same", in_excess)
        unused = guess_riskfree(asset) if in_excess and chosen.riskfree is None and rate is None else None
        hint = f"If the asset is not in excess too, choose {quoted(unused)} as the rate." if unused else ""
        pairing = join(inputs).with_guesses(chosen.market is None and pick.file is None, pick.meaning is None)
        return Joined(columns, offers, pairing, hint=hint)
    except InputError as error:
        return Joined(columns, offers, problem=str(error))


def proposal(role: Role, table: Table) -> Selection:
    """Where the preview of a file that is opened for `role` begins. A rate is no price, and may be zero or less."""
    numbers = [name for name, kind in table.kinds.items() if kind == "number"]
    if role == "riskfree":
        return Selection(next(filter(names_riskfree, numbers), None), "levels")
    return Selection(next(filter(names_market, numbers), None) if role == "market" else None)


def _own(file: Source) -> Origin:
    return Origin(file.table, complete(file.table, file.selection))


def _own_column(file: Source) -> str:
    return str(_own(file).selection.column)


def _offers(source: Source, chosen: Columns) -> tuple[tuple[str, Pick], ...]:
    offers = []
    for file in (None, *(file for _, file in chosen.files)):
        own = _own(file or source)
        numeric = {own.selection.column, *other_columns(own)}
        suffix = f", {own.table.name}" if chosen.files else ""
        offers += [(name + suffix, Pick(name, file)) for name in own.table.column_names if name in numeric]
    return tuple(offers)


def _origin(source: Source, pick: Pick, asset: Origin | None = None) -> Origin:
    """Without a meaning, a column is read like the asset beside it, or else like its file's own series."""
    own = _own(pick.file or source)
    if pick.meaning is not None:
        return own.sibling(pick.column, pick.meaning)
    if pick.file is not None and own.selection.meaning == "levels" and (asset is None or asset.table is not own.table):
        # The file was opened for its rate, which says nothing about its other columns.
        return Origin(own.table, complete(own.table, own.sibling(pick.column).selection))
    return market_beside(asset if asset is not None and asset.table is own.table else own, pick.column)


def _opened_for(role: Role, columns: Columns) -> Pick | None:
    files = [file for purpose, file in columns.files if purpose == role]
    return Pick(_own_column(files[-1]), files[-1], files[-1].series.meaning) if files else None


def _guess_market(asset: Origin, columns: Columns) -> Pick | None:
    """A column beside the asset that is named like a market, or a file opened as one, or the only other column."""
    assert columns.asset is not None
    name, opened = guess_market(asset), _opened_for("market", columns)
    return opened if name is None or (opened and not names_market(name)) else Pick(name, columns.asset.file)


def _guess_riskfree(asset: Origin, market: Origin, columns: Columns) -> Pick | None:
    """An asset that stands beside a market in excess may be in excess too, so nothing is taken off it unasked."""
    assert columns.asset is not None and columns.market is not None
    if columns.market_in_excess and asset.table is market.table:
        return None
    if asset.table is not market.table and (opened := _opened_for("riskfree", columns)):
        return opened
    for origin, pick in ((market, columns.market), (asset, columns.asset)):
        if name := guess_riskfree(origin):
            return Pick(name, pick.file)
    return None
