import pytest

from gateway.errors import UserError
from gateway.files.instruments import read_instruments
from gateway.model.listing import Listing

PLAIN = "symbol,name,listed,round_lot,previous_close\nAAPL,Société,here,100,1234.50\nNA,Other,away,1000,0.785\n"
EXPECTED = [Listing("AAPL", previous_close=12_345_000), Listing("NA", False, False, 100, 1000, 7850)]


@pytest.fixture
def read(tmp_path):
    def run(*contents):
        paths = [tmp_path / f"{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instruments(paths)

    return run


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac-roman")
        ),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.lower(),
        PLAIN.upper(),
        PLAIN.replace("round_lot", "Round Lot").replace("previous_close", "Previous close ($)"),
        PLAIN.replace("1234.50", '"$1,234.50"').replace("1000", '"1,000"'),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234").replace("1000", "1.000"),
        "Symbol\nas of today,,,,\n\n" + PLAIN.replace("\n", "\n,,,,\n\n") + "Total,,,1100,\n",
        PLAIN.replace("Other", '"two\nlines, quoted"'),
        PLAIN.replace("AAPL", '="AAPL"').replace("\n", ",,\n"),
        PLAIN + PLAIN,
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(read, content):
    assert read(content) == EXPECTED


def test_options_are_known_by_their_names(read):
    assert read("symbol,tick\nAAPL261218C00250000,\nspy   261218p00500000,0.05\n") == [
        Listing("AAPL261218C00250000", True, True, 100, 1),
        Listing("SPY261218P00500000", True, True, 500, 1),
    ]


def test_a_suffix_in_lower_case_is_kept(read):
    assert [each.symbol for each in read("ticker\nBACpB\nbrk.b\nMsft\n")] == ["BACpB", "BRK.B", "MSFT"]


def test_a_title_is_not_taken_for_the_header_of_a_single_column(read):
    assert read("Symbols\n\nsymbol\nAAPL\n") == [Listing("AAPL")]


def test_nasdaq_directories(read):
    end = "File Creation Time: 0102202603:04|||\n"
    traded = "Nasdaq Traded|Symbol|Listing Exchange|Round Lot Size\nY|ONE|Q|40\nN|TWO$A|N|100\n"
    listed = 'Symbol|Security Name|Market Category|Round Lot Size\nTRUE|The "True" Company|G|100\n'
    other = "ACT Symbol|Exchange|CQS Symbol|Round Lot Size|NASDAQ Symbol\nFOUR.W|A|FOUR.WS|10|FOUR+\n"
    found = [(each.symbol, each.listed_here, each.round_lot) for each in read(traded + end, listed + end, other + end)]
    assert found == [("ONE", True, 40), ("TWO$A", False, 100), ("TRUE", True, 100), ("FOUR.W", False, 10)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name\nApple\n", "line 1: no column is headed symbol"),
        ("symbol\n", "no instruments"),
        ("symbol,tick,Tick\nA,1,2\n", "line 1: two columns"),
        ("title\n\nsymbol,kind\nA,bond\n", "line 4: kind 'bond'"),
        ("symbol,tick\nA,0\n", "line 2: tick '0'"),
        ("symbol,tick\nA,0.00001\n", "more than four decimals"),
        ("symbol,kind,tick\nA,option,0.005\n", "whole number of cents"),
        ("symbol,round_lot\nA,0\n", "round_lot '0'"),
        ("symbol,round_lot\nA,1.5\n", "not a whole number"),
        ("symbol,previous_close\nA,200000\n", "above the highest price"),
        ("symbol,previous_close\nA,1,234.50\n", "line 2: the row has 3 cells and the header 2"),
        ("symbol;previous_close\nA;1.234\n", "line 2: previous_close '1.234' could be 1.234 or 1234"),
        ('symbol,previous_close\nA,"1,234"\n', "could be 1.234 or 1234"),
        ("symbol,tick\n,0.01\n", "the symbol is empty"),
        ("symbol\nBRK B\n", "holds a space"),
        ("symbol\nÄ\n", "not printable ASCII"),
        ("symbol\n" + "A" * 33, "at most 32"),
        ("symbol\n#REF!\n", "formula or error"),
        ("symbol,listed\nA,here\nA,away\n", "line 3: A has appeared already"),
        ('symbol,name\nA,"open\nB,name\nC,name\n', "line 2: a quotation mark is not closed"),
        ("symbol\n" + "A" * 200_000, "line 2: the line is longer"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_line(read, content, cause):
    with pytest.raises(UserError, match=f"0.csv: .*{cause}"):
        read(content)
