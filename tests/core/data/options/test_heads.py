"""Blocks of two expiries whose heads, or whose title, leave something out."""

import pandas as pd
import pytest

from core.data.options.book import read_book
from core.data.reading.reader import parse_table
from core.errors import InputError
from tests.core.data.options.test_layouts import black, book, chain, side_by_side

HEADER, DATED = "Call Bid,Call Ask,Strike,Put Bid,Put Ask", "Quotes 2024-03-19"


def blocks(title, *heads):
    rows = [side_by_side(chain(days), HEADER).to_csv(index=False, header=False) for days in (31, 59)]
    return read_book(parse_table(f"{title}\n{HEADER}\n" + "".join(map("{}\n{}".format, heads, rows))))


def codes(quotes):
    return {each.code for each in quotes.warnings}


@pytest.mark.parametrize(
    ("heads", "is_assumed"),
    [
        (("Apr 19 (31 days)", "May 17 (59 days)"), False),
        (("19. April (31 Tage)", "17. Mai (59 Tage)"), False),
        (("Apr 19", "May 17"), False),
        (("Apr 19", "May 17 2024"), False),
        (("Apr 24 (31d)", "May 24 (59d)"), False),
        (("April 2024", "May 2024"), True),
        (("Expiry: avril 2024", "Expiry: mai 2024"), True),
        (("APR24", "MAY24"), True),
        (("2024-04", "2024-05"), True),
    ],
)
def test_a_head_may_lack_its_year_or_its_day(heads, is_assumed):
    read = blocks(DATED, *heads)
    assert read.expiries() == ("2024-04-19", "2024-05-17")
    for expiry, days in zip(read.expiries(), (31, 59), strict=True):
        quotes = read.quotes(expiry=expiry)
        assert quotes.years * 365 == pytest.approx(days)
        assert quotes.price * quotes.discount == pytest.approx(
            black(quotes.strike, quotes.is_call, days=days), abs=0.01
        )
        assert ("expiry-day-assumed" in codes(quotes)) == is_assumed


def test_the_year_comes_from_the_quote_date_or_is_done_without():
    assert blocks("Quotes 2024-11-19", "Dec 20", "Jan 17").expiries() == ("2024-12-20", "2025-01-17")
    assert blocks("XYZ", "Apr 19 (31 days)", "May 17 (59 days)").expiries() == ("31 days", "59 days")
    with pytest.raises(InputError, match='"Apr 19", which is not a whole date'):
        blocks("XYZ", "Apr 19", "May 17")


def test_typed_days_name_their_expiry():
    read = blocks("XYZ options", "2024-04-19", "2024-05-17")
    with pytest.raises(InputError, match=r'expiry "2024-04-19".*set the expiry.*"2024-05-17"'):
        read.quotes()
    quotes = read.quotes(days="31")
    assert quotes.expiry == "2024-04-19" and "days-of-one-expiry" in codes(quotes)
    assert "days-of-one-expiry" not in codes(read.quotes(expiry="2024-05-17", days="59"))


def test_an_undated_column_of_expiries_keeps_its_last_and_says_so():
    quotes = book(pd.concat([chain(31), chain(91)]).drop(columns="date")).quotes(days="91")
    assert quotes.expiry == "2023-06-16" and "days-of-one-expiry" in codes(quotes)
