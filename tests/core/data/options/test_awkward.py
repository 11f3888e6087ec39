"""Blocks, marks, snapshots and other habits of quote screens, all on one Black-Scholes market."""

import numpy as np
import pandas as pd
import pytest

from core.data.options.book import read_book
from core.data.options.columns import complete, looks_like_options
from core.data.reading.reader import parse_table
from core.errors import InputError
from tests.core.data.options.test_layouts import (
    BARE,
    DISCOUNT,
    FORWARD,
    SPOT,
    STRIKES,
    TITLE,
    C,
    black,
    book,
    chain,
    headed,
    side_by_side,
    table,
)

LATER = chain(days=182).drop(columns=["date", "expiry"])
MIDDLE = ((C.bid + C.ask) / 2).round(2)
LAST = C.drop(columns=["bid", "ask"]).assign(last=MIDDLE)
DATE = "Date: 2023-03-17\nSpot: 400\n"


def codes(quotes):
    return [warning.code for warning in quotes.warnings]


def assert_black(quotes, days=91, count=32):
    assert quotes.is_chain and len(quotes) == count and quotes.years == pytest.approx(days / 365)
    assert quotes.price * quotes.discount == pytest.approx(black(quotes.strike, quotes.is_call, days=days), abs=0.011)


def under(first, second, title=DATE, again=False):
    """Two expiries, each under its line. The heading stands once at the top, or `again` under each line."""
    heading, (near, far) = "type,strike,bid,ask\n", (each.to_csv(index=False, header=False) for each in (BARE, LATER))
    if again:
        return parse_table(f"{title}{first}\n{heading}{near}{second}\n{heading}{far}")
    return parse_table(f"{title}{heading}{first}\n{near}{second}\n{far}")


def beside(title, *blocks, shared=False):
    """Blocks of (frame, type) side by side."""
    parts = [frame[frame.type == kind].drop(columns="type").reset_index(drop=True) for frame, kind in blocks]
    parts[1:] = [part.drop(columns="strike") if shared else part for part in parts[1:]]
    return table(pd.concat(parts, axis="columns"), title)


TWO_EXPIRIES = {
    "days left": under("16-Jun-23 (91d); size 100", "15-Sep-23 (182d); size 100", title=""),
    "labelled": under("Expiry: 2023-06-16", "Expiry: 2023-09-15"),
    "in two cells": under("Expiration,06/16/2023", "Expiration,09/15/2023"),
    "bare": under("2023-06-16", "2023-09-15"),
    "in the strike column": under(",2023-06-16", ",2023-09-15"),
    "spelled, after a gap": under('"June 16, 2023"', '\n"September 15, 2023"'),
    "short": under("Jun 16 '23 (91 days)", "Sep 15 '23 (182 days)", title=""),
    "glued": under("16JUN23", "15SEP23"),
    "german": under("Verfall 16.06.2023", "Verfall 15.09.2023"),
    "chinese": under("到期日 2023年6月16日", "到期日 2023年9月15日"),
    "heading again": under("Expiry 2023-06-16", "\nExpiry 2023-09-15", again=True),
    "bare, heading again": under("ACME 16 Jun 2023", "\nACME 15 Sep 2023", again=True),
    "four blocks": beside(
        DATE + "Calls 2023-06-16,,,Puts 2023-06-16,,,Calls 2023-09-15,,,Puts 2023-09-15,,\n",
        *((frame, kind) for frame in (BARE, LATER) for kind in "CP"),
    ),
    "one strike for four blocks": beside(
        DATE + ",2023-06-16,,,,2023-09-15,,,\n",
        *((frame, kind) for frame in (BARE, LATER) for kind in "CP"),
        shared=True,
    ),
}


@pytest.mark.parametrize("name", TWO_EXPIRIES)
def test_an_expiry_may_head_a_block(name):
    assert looks_like_options(TWO_EXPIRIES[name])
    read = read_book(TWO_EXPIRIES[name])
    assert (read.dates(), read.expiries()) == (("2023-03-17",), ("2023-06-16", "2023-09-15"))
    assert_black(read.quotes())
    assert_black(read.quotes(expiry="2023-09-15"), days=182)
    assert not read.warnings and complete(read.table, read.columns) == read.columns


@pytest.mark.parametrize("label", ["", "As of "])
def test_a_quote_date_may_head_a_block(label):
    read = read_book(under(f"{label}2023-03-17", f"{label}2022-12-16", title="Expiry: 2023-06-16\n"))
    assert read.dates() == ("2022-12-16", "2023-03-17")
    assert_black(read.quotes(date="2022-12-16"), days=182)


def test_a_title_that_contradicts_the_days_left_is_a_question():
    read = read_book(under("16-Jun-23 (91d)", "15-Sep-23 (182d)", title="Exported 2023-05-02\n"))
    with pytest.raises(InputError, match="dated 2023-05-02, but the days that are left count from 2023-03-17"):
        read.quotes()
    assert_black(read.quotes(days="91"))


@pytest.mark.parametrize("kind", "CP")
def test_two_blocks_of_one_type_are_never_paired(kind):
    read = read_book(beside(DATE + "16-Jun-23,,,15-Sep-23,,\n", (BARE, kind), (LATER, kind)))
    assert_black(read.quotes(expiry="2023-09-15", rate="5", spot="394"), days=182, count=len(STRIKES))
    with pytest.raises(InputError, match="same option at different prices"):
        read_book(beside(TITLE, (BARE, kind), (LATER, kind))).quotes()


def test_calls_and_puts_side_by_side_may_have_their_own_strikes():
    assert_black(read_book(beside(TITLE, (BARE[6:], "C"), (BARE, "P"))).quotes(), count=len(C) - 3)


def typed_strikes(spelling, names):
    strikes = [spelling.format(strike, names[kind == "P"]) for strike, kind in zip(C.strike, C.type, strict=True)]
    return table(C.drop(columns="type").assign(strike=strikes))


def times(*cells, name="Time"):
    return table(BARE.assign(**{name: np.resize(cells, len(C))}), TITLE)


CLOCK = [f"10:{minute:02}:00" for minute in range(len(C))]
SAME_CHAIN = {
    "type after the strike": typed_strikes("{}.00{}", "CP"),
    "type before the strike": typed_strikes("{1} {0}", "CP"),
    "small letters": typed_strikes("{}{}", "cp"),
    "words after the strike": typed_strikes(" {} {} ", ("Call", "Put")),
    "settled": table(LAST.assign(last=[f"{p}{m}" for p, m in zip(MIDDLE, ["s", "", "A", "B"] * 8, strict=True)])),
    "settled at the ends": table(
        LAST.assign(last=[f"{p}s" if at in (0, 30, 31) else p for at, p in enumerate(MIDDLE)], volume=5, oi=7).loc[
            :, ["last", "strike", "type", "volume", "oi"]
        ],
        TITLE,
    ),
    "decimal comma": table(LAST.assign(last=[f"{p:.2f} s".replace(".", ",") for p in MIDDLE]), sep=";"),
    "contract value": table(LAST.assign(premium=100 * MIDDLE)),
    "flag": table(LAST.assign(settlement=np.resize([0, 1], len(C)))),
    "glued": table(side_by_side(C, "pbid,pask,strike,cbid,cask", puts_first=True), TITLE),
    "glued behind": table(side_by_side(C, "BIDC,ASKC,STRIKE,BIDP,ASKP"), TITLE),
    "chinese": table(
        headed(C.assign(type=C.type.map({"C": "认购", "P": "认沽"})), "日期,到期日,类型,行权价,买价,卖价")
    ),
    "taiwanese": table(side_by_side(C, "買權買價,買權賣價,履約價,賣權買價,賣權賣價"), TITLE),
    "never traded": times("N/A", "03/16/23", "03/15/23"),
    "traded long ago": times("02/14/23", *["N/A"] * 31),
    "clocks and dates": times("15:59 ET", "03/14/23", "", "11:02 ET"),
    "dates and clocks": times("03/14/23", "03/15/23", "11:02"),
    "times of last trades": table(LAST.assign(time=CLOCK[::-1])),
    "settlements with times": table(LAST.rename(columns={"last": "price"}).assign(time=CLOCK)),
    "two snapshots": table(pd.concat([C.assign(time="09:30:00", ask=C.ask + 1), C.assign(time=CLOCK)])),
    "marks, the last round cut short": table(
        pd.concat([LAST.rename(columns={"last": "mark"}).assign(time=f"1{hour}:00:00") for hour in range(3)])[:-11]
    ),
    "coins": table(C.assign(bid=C.bid / SPOT, ask=C.ask / SPOT, index_price=SPOT)),
    "no asks": table(LAST.assign(bid=np.resize([5, *[0] * 9], len(C)), ask=np.resize([6, *[0] * 9], len(C)))),
}


@pytest.mark.parametrize("name", SAME_CHAIN)
def test_each_habit_gives_the_same_chain(name):
    assert looks_like_options(SAME_CHAIN[name])
    read = read_book(SAME_CHAIN[name])
    assert_black(read.quotes())
    assert read.dates() == ("2023-03-17",) and read.quotes().forward == pytest.approx(FORWARD, abs=0.01)
    assert set(codes(read.quotes())) <= {"last-prices"} and complete(read.table, read.columns) == read.columns


def test_an_unknown_letter_is_still_a_fault():
    with pytest.raises(InputError, match='Row 33 has "7x"'):
        book(LAST.assign(last=[*(f"{price}s" for price in MIDDLE[:-1]), "7x"]))


def test_coins_without_an_underlying_are_refused_by_name():
    with pytest.raises(InputError, match="such as coins"):
        book(C.assign(bid=C.bid / FORWARD / DISCOUNT, ask=C.ask / FORWARD / DISCOUNT)).quotes()


def test_a_named_price_is_used_in_place_of_bid_and_ask():
    stale = C.assign(bid=C.bid + 1, ask=C.ask + 1, close=MIDDLE)
    assert_black(book(stale, price="close").quotes())
    both = side_by_side(C.assign(bid=MIDDLE + 1, ask=MIDDLE), "Settle,Model,Strike,Settle,Model")
    assert_black(book(both, TITLE, price="Model").quotes())


@pytest.mark.parametrize(
    ("date", "expiry", "morning", "days"),
    [
        ("2011-03-18", "2011-06-18", 0, 91),
        ("2011-03-17", "2011-06-18", 1, 91),
        ("2023-03-16", "2023-06-16", 1, 91),
        ("2023-03-18", "2023-06-17", 0, 91),
    ],
)
def test_an_old_saturday_and_a_morning_settlement_each_cost_a_day(date, expiry, morning, days):
    quotes = book(C.assign(date=date, expiry=expiry, am_settlement=morning)).quotes()
    assert_black(quotes, days)
    assert quotes.expiry == expiry


@pytest.mark.parametrize("strike", [0, -1, -400])
def test_a_stray_strike_does_not_make_a_spread(strike):
    quotes = book(pd.concat([C[:1].assign(strike=strike), C])).quotes()
    assert not quotes.signed and codes(quotes) == ["no-strike"]
