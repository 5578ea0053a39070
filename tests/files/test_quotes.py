import random

import pytest

from gateway.errors import UserError
from gateway.files.quotes import read_quotes
from gateway.files.source import Source
from gateway.files.times import read_seconds


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "quotes").write_text(text, encoding="utf-8")
        with Source(tmp_path / "quotes") as source:
            return [quote[1:] for quote in read_quotes(source, False)]

    return run


def test_daily_taq(read):
    assert read(
        "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition\n"
        "093000000000001|K|BRK B|.5|2|0|0|Y\n"
        "093000000000002|N|BAC PRB|25|1|26|1|L\n"
        "END|20260102|2|||||\n"
    ) == [(b"BRK.B", "K", 5000, 2, 0, 0), (b"BAC$B", "N", 0, 1, 0, 1)]


@pytest.mark.parametrize(
    ("cell", "units"),
    [("", 0), ("NaN", 0), ("1e-04", 1), ("156.57000000000001", 1_565_700), ("$ 5", 50_000), ("1.234", 12_340)],
)
def test_prices(read, cell, units):
    assert read(f"Ticker,Bid,OFR\nEND,{cell},7\n") == [(b"END", "", units, 100, 70_000, 100)]


@pytest.mark.parametrize(("separator", "point", "group"), [(",", ".", ","), (";", ",", "."), ("\t", ",", "\xa0")])
def test_any_price_comes_back_exactly_in_any_locale(read, separator, point, group):
    chance = random.Random(1)
    prices = [105_000] + [
        chance.randrange(10 ** chance.randint(1, 8)) * 10 ** chance.randint(0, 4) for _ in range(2000)
    ]

    def written(price):
        whole = f"{price // 10_000:,}".replace(",", chance.choice([group, ""]))
        return f"{whole}{point}{price % 10_000:04}".rstrip("0").rstrip(point)

    rows = [["symbol", "bid", "ask"], *(["A", f'"{written(price)}"', ""] for price in prices)]
    assert [quote[2] for quote in read("\n".join(map(separator.join, rows)))] == prices


@pytest.mark.parametrize(("row", "cause"), [("A,1", "2 cells"), ("A,inf,1", "not a number"), ("A,(1),1", "negative")])
def test_a_bad_row_is_named(read, row, cause):
    with pytest.raises(UserError, match=f"line 3: .*{cause}"):
        read(f"symbol,bid,ask\nA,1,2\n{row}\n")


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("093000500000000", 34_200.5),
        ("2026-03-02T09:30:00.5-05:00", 34_200.5),
        ("3/2/2026 1:30 PM", 48_600),
        ("1772461800,5", 1_772_461_800.5),
        ("1772461800500", 1_772_461_800.5),
    ],
)
def test_times(cell, seconds):
    assert read_seconds(cell) == seconds


@pytest.mark.parametrize("cell", ["", "noon", "46083.3958333333"])
def test_unclear_times_are_refused(cell):
    with pytest.raises(ValueError, match="time"):
        read_seconds(cell)
