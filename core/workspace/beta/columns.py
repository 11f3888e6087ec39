"""From the user's picks, and guesses for the rest, to a joined pair of returns."""

from dataclasses import dataclass, replace
from functools import lru_cache

from core.data.joining import (
    BetaInputs,
    Pairing,
    guess_market,
    guess_riskfree,
    join,
    market_beside,
    names_excess,
    other_columns,
)
from core.data.riskfree import guess_unit
from core.data.selection import Origin, complete
from core.errors import InputError
from core.workspace.beta.choices import Columns, Pick, Role
from core.workspace.source import Source


@dataclass(frozen=True, eq=False)
class Joined:
    """`columns` has every guess filled in. With neither a pairing nor a problem, there is no market yet."""

    columns: Columns
    offers: tuple[tuple[str, Pick], ...]
    """Every column of numbers in the open table and the further files, with its label."""
    pairing: Pairing | None = None
    problem: str = ""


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
        return Joined(columns, offers, join(inputs))
    except InputError as error:
        return Joined(columns, offers, problem=str(error))


def _own(file: Source) -> Origin:
    return Origin(file.table, complete(file.table, file.selection))


def _own_column(file: Source) -> str:
    return str(_own(file).selection.column)


def _offers(source: Source, chosen: Columns) -> tuple[tuple[str, Pick], ...]:
    offers = []
    for file in (None, *(file for _, file in chosen.files)):
        own = _own(file or source)
        numeric = {own.selection.column, *other_columns(own)}
        prefix = f"{own.table.name}: " if chosen.files else ""
        offers += [(prefix + name, Pick(name, file)) for name in own.table.column_names if name in numeric]
    return tuple(offers)


def _origin(source: Source, pick: Pick, asset: Origin | None = None) -> Origin:
    """Without a meaning, a column is read like the asset beside it, or else like its file's own series."""
    own = _own(pick.file or source)
    if pick.meaning is not None:
        return own.sibling(pick.column, pick.meaning)
    return market_beside(asset if asset is not None and asset.table is own.table else own, pick.column)


def _opened_for(role: Role, columns: Columns) -> Pick | None:
    files = [file for purpose, file in columns.files if purpose == role]
    return Pick(_own_column(files[-1]), files[-1], files[-1].series.meaning) if files else None


def _guess_market(asset: Origin, columns: Columns) -> Pick | None:
    assert columns.asset is not None
    name = guess_market(asset)
    return _opened_for("market", columns) if name is None else Pick(name, columns.asset.file)


def _guess_riskfree(asset: Origin, market: Origin, columns: Columns) -> Pick | None:
    """An asset that stands beside a market in excess may be in excess too, so nothing is taken off it unasked."""
    assert columns.asset is not None and columns.market is not None
    if columns.market_in_excess and asset.table is market.table:
        return None
    for origin, pick in ((market, columns.market), (asset, columns.asset)):
        if name := guess_riskfree(origin):
            return Pick(name, pick.file)
    return None if asset.table is market.table else _opened_for("riskfree", columns)
