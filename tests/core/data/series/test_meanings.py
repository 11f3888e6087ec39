"""What a column holds, by the lines above it and by the conventions of research files."""

import numpy as np
import pandas as pd
import pytest

from core.data.reading.questions import AmbiguousMeaning
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from core.workspace.project.source import Source

DAYS = pd.bdate_range("2023-03-01", periods=40)
RETURNS = np.random.default_rng(1).normal(0, 0.01, 40).round(6)
PATH = np.cumprod(1 + RETURNS)


def read(above, *columns, **chosen):
    rows = [",".join([f"{day:%F}", *map(str, cells)]) for day, *cells in zip(DAYS, *columns, strict=True)]
    return to_series(parse_table("\n".join([above, *rows])), Selection(**chosen))


def around(above, size, **chosen):
    return read(above, *[(size * PATH).round(4)] * above.splitlines()[-1].count(","), **chosen)


@pytest.mark.parametrize(
    ("above", "size"),
    [
        ("Unit:,Percent:_Per_Year\nTime Period,X1", 3),
        ("Einheit,% p.a.\nDatum,BBK01.X", 3),
        ("Units,Per cent per annum,Index\n\nSeries ID,AB,CD", 45),
        ("Date,AB\n,%", 3),
        ("Unit,Basis points\nDate,AB", 140),
        ("Title,Effective federal funds rate\nDate,AB", 3),
        ("Description,Government bond yield\nDate,Close", 3),
        ("Treasury yields, daily\nDate,AB,CD", 3),
        ("Treasury yields, daily\nDate,AB", 3),
        ("Marktdaten (in Prozent)\n\nDatum,AB,CD", 3),
        *((f"Date,{code}", 3) for code in ("US10YT=RR", "DE3MT=RR", "USGG10YR Index", "Bund 10y", "BC_30YEAR")),
        *((f"Ticker,{code}\nDate,Close", 3) for code in ("US10YT=RR", "10USY.B", "2YDEY.B", "^TNX", "^IRX")),
        ("Date,^FVX", 3),
        ("Titre :,Taux à 10 ans\nUnité :,Pourcentage (PC)", 3),
        ("Rendimento BTP 10 anni\nData,Valore", 3),
        ("Dane (w procentach)\nData,AB", 3),
    ],
)
def test_signs_of_a_rate_make_levels(above, size):
    np.testing.assert_array_equal(around(above, size).values, (size * PATH).round(4))


@pytest.mark.parametrize(
    ("above", "size"),
    [
        ("Title,Spot exchange rate\nDate,AB", 1.1),
        ("Title,Noon buying rate\nUnit,Currency:_Per_EUR\nDate,AB", 1.1),
        ("Title,Daily average rate USD/CAD\nDate,AB", 1.3),
        ("Acme High Yield Bond ETF\nDate,Close", 25),
        ("Name,Acme Floating Rate Fund\nDate,AB", 9),
        ("Yield,4.5%\nDate,Close,Volume", 25),
        ("Dividend yield: 4.5%\nDate,AB", 25),
        ("ACME 5 year history\nDate,AB", 25),
        ("Source,Office of Interest Rate Statistics\nDate,AB", 25),
        ("Prices and yields\nDate,Close,Yield", 25),
        ("Units,Index,Percent\nDate,AB,CD", 25),
        ("Unit,Percent,\nDate,CD,Close", 25),
        ("Date,10Y note future", 110),
        ("Date,Copper 3M", 8000),
        ("Ticker,YLD\nDate,Close", 19),
        ("Ticker,TNXP\nDate,Close", 19),
        ("Daily rates\nDate,USDPLN", 4),
        ("Daily rates\nDate,eur_chf", 1),
        ("Unit,Percent of par\nDate,AB", 130),
        ("Unit,% of face value\nDate,AB", 25),
    ],
)
def test_other_words_leave_prices_alone(above, size):
    assert around(above, size).meaning == "prices"


@pytest.mark.parametrize(
    ("above", "size"),
    [
        ("Einheit,Prozent\nDatum,Kurs", 98),
        ("Title,Bond yield\nDate,Price", 3),
        ("Title,Reference rate\nDate,AB", 1.1),
        ("Ten-year yield\nDate,Close", 3),
        ("Date,TR2YT=RR", 42),
        ("Rendimento BTP 10 anni (valori percentuali)\nData,Ultimo", 3),
        ("Rentowność obligacji 10-letnich (proc.)\nData,Zamkniecie", 3),
        ("Symbol,^TYX\nDate,Open,Close", 3),
        ("Note: yields at noon\nDate,AB", 3),
        ("Date,Acme 1-3 Year Treasury", 25),
        ("Date,EURUSD 1M", 1.1),
    ],
)
def test_conflicting_signs_are_a_question(above, size):
    with pytest.raises(AmbiguousMeaning):
        around(above, size)
    assert [len(around(above, size, meaning=answer)) for answer in ("prices", "levels")] == [39, 40]


def test_an_answer_holds_for_the_columns_beside_it_that_raise_the_same_question():
    table = around("Date,ACME,EURUSD 1M,EURUSD 3M", 1.1).origin.table
    assert Source.of(table, Selection("EURUSD 1M", "prices")).beside("EURUSD 3M").series.meaning == "prices"
    with pytest.raises(InputError, match="open the file again"):
        Source.of(table, Selection("ACME")).beside("EURUSD 3M")


@pytest.mark.parametrize(
    "text",
    [
        "Country,Indicator,2001,2002,2003,2004,2005\nA,Lending rate (%),{0}\nB,Lending rate (%),{0}",
        "Unemployment, percent\nYear,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n2001,{0},{0},4.6,4.7",
    ],
)
def test_a_turned_table_keeps_its_captions(text):
    series = to_series(parse_table(text.format("4.1,4.2,4.3,4.4,4.5")), Selection())
    assert (series.meaning, series.values[0]) == ("levels", 4.1)


def test_the_names_that_release_1_gave_still_pick_their_columns():
    above = "Release date,04-Jan-2021,04-Jan-2021\nID,AB,CD"
    assert read(above, PATH, PATH, column="04-Jan-2021 CD", time_column="Release date ID").name == "CD"


@pytest.mark.parametrize("legend", ["{},{}", "{},Short label,{}", "{}: {}"])
def test_a_legend_describes_the_columns_that_it_names(legend):
    lines = [legend.format("AB", "Share price"), legend.format("CD", "Overnight rate"), "", "Date,AB,CD"]
    found = [around("\n".join(lines), 3, column=name) for name in ("AB", "Overnight rate")]
    assert [(series.name, series.meaning) for series in found] == [("AB", "prices"), ("CD", "levels")]


def test_an_identifier_is_not_taken_for_want_of_values():
    with pytest.raises(InputError, match="only a label"):
        read("date,PERMNO,RET", [90012] * 40, [""] * 40)


def with_footnote(note):
    rows = [f"{day:%F},{3 * value:.4f}" for day, value in zip(DAYS, PATH, strict=True)]
    return to_series(parse_table("\n".join(["Date,Value", *rows, "", note])), Selection())


@pytest.mark.parametrize(
    "note", ["Note: yields in percent per annum", "* In Prozent\nQuelle: Amt", "Notes,Bond yields"]
)
def test_a_footnote_about_yields_is_a_question(note):
    with pytest.raises(AmbiguousMeaning):
        with_footnote(note)


@pytest.mark.parametrize("note", ["Source: Office of Interest Rate Statistics", "Note: prices in percent of par"])
def test_other_footnotes_leave_prices_alone(note):
    assert with_footnote(note).meaning == "prices"


@pytest.mark.parametrize(("mean", "meaning"), [(2.2, "levels"), (-3, "levels"), (1, "percent")])
def test_numbers_far_from_zero_are_not_returns(mean, meaning):
    assert read("date,v", [-0.1, *mean + 100 * RETURNS[1:]]).meaning == meaning


def test_a_single_price_is_refused_with_a_way_out():
    with pytest.raises(InputError, match="as levels or returns"):
        to_series(parse_table("Date,Close\n2023-01-13,14.5\n"), Selection())


@pytest.mark.parametrize("heading", ["Unit", "UOM"])
def test_a_unit_in_a_column_of_its_own(heading):
    assert read(f"Date,{heading},Value", ["Percent"] * 40, 3 * PATH.round(3)).meaning == "levels"


@pytest.mark.parametrize(
    ("above", "scale"),
    [("Unit,Percent\nDate,AB", 100), ("Returns in percent\nDate,AB", 100), ("Unit,bps\nDate,AB", 1e4)],
)
def test_small_returns_take_their_unit_from_above(above, scale):
    np.testing.assert_allclose(read(above, 10 * RETURNS).values, 10 * RETURNS / scale)


@pytest.mark.parametrize("name", ["Base metals", "base  METALS", "GRCMETL", "05-Jan-2021 GRCMETL"])
def test_a_title_or_a_code_picks_a_column(name):
    above = "Title,Farm,Base metals\nPeriod,Daily,Daily\n\nRelease date,04-Jan-2021,05-Jan-2021\nID,GRCFARM,GRCMETL"
    series = read(above, PATH, 2 * PATH, column=name, meaning="levels")
    assert (series.name, series.values[0]) == ("GRCMETL", 2 * PATH[0])
    with pytest.raises(InputError, match="has no column"):
        read(above, PATH, PATH, column="Daily")


@pytest.mark.parametrize("code", ["-44", "-55.0", "-66.000000", "-77", "-88", "-99", "B", "C", ".B"])
@pytest.mark.parametrize(("heading", "meaning"), [("RET", None), ("DlyRet", None), ("10107", None), ("RET", "levels")])
def test_codes_for_a_missing_return(code, heading, meaning):
    series = read(f"date,{heading}", [code, *RETURNS[1:20], code, *RETURNS[21:]], meaning=meaning)
    np.testing.assert_array_equal(series.values, np.delete(RETURNS, [0, 20]))


@pytest.mark.parametrize(
    ("heading", "scale", "meaning"), [("Return", 100, None), ("Return (%)", 1, None), ("RET", 1, "percent")]
)
def test_a_true_loss_of_66_percent_survives(heading, scale, meaning):
    assert read(f"Date,{heading}", [*scale * RETURNS[1:], -66], meaning=meaning).values[-1] == -0.66


def test_large_returns_beside_a_permno_are_decimal():
    np.testing.assert_array_equal(read("date,PERMNO,RET", [90012] * 40, 30 * RETURNS).values, 30 * RETURNS)


def test_a_prc_of_zero_is_missing_and_another_price_refused():
    assert read("date,PRC", [10, 0, -11, *[11] * 37]).values[0] == pytest.approx(np.log(1.1))
    with pytest.raises(InputError, match="above zero"):
        read("date,Close", [10, 0, *[11] * 38])


@pytest.mark.parametrize(
    ("headings", "split", "scale", "chosen"),
    [
        ("PRC,RETX,RET", 1, 1, "RET"),
        ("DlyPrc,DlyRetx,DlyRet", 1, 1, "DlyRet"),
        ("Close,Other,Return", 2, 1, "Return"),
        ("Price,Other,Change %", 0.1, 100, "Change %"),
        ("Close,Other,Return", 1, 1, "Close"),
        ("Clsprc,Dretwd,Other", 2, 1, "Dretwd"),
        ("Schluss,AB,CD", 0.2, 1, "AB"),
        ("Clsprc,Dretwd,Other", 1, 1, "Clsprc"),
    ],
)
def test_returns_are_preferred_to_a_price_that_ignores_splits(headings, split, scale, chosen):
    prices = (80 * PATH / np.repeat([1, split], 20)).round(2)
    assert read(f"date,{headings}", prices, RETURNS, scale * RETURNS).name == chosen
