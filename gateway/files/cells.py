"""Symbols and numbers, as spreadsheets write them. Each reader raises ValueError with the cause."""

import re
from collections.abc import Iterable
from decimal import Decimal

from gateway.model import terms

MAX_SYMBOL = 32
MAX_NUMBER = 48
CACHED_CELLS = 1 << 14
MISSING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
OSI_NAME = re.compile(r"[A-Z0-9.]{1,6}\d\d(0[1-9]|1[0-2])[0-3]\d[CP]\d{8}", re.ASCII)
# The consolidated tape marks preferred shares, rights and when-issued shares in lower case: BACpB is not BACPB.
TAPE_SUFFIX = re.compile(r"[A-Z.]+(p[A-Z.]*)?r?w?")
INVISIBLE = " \t\n\xa0\u202f\u2009\u200b\u200e\u200f\ufeff"
CURRENCY = re.compile(r"^(US\$|\$|USD)\s*|\s*(US\$|\$|USD)$", re.IGNORECASE)
SCIENTIFIC = re.compile(r"\d+([.,]\d+)?[eE][+-]?\d{1,2}", re.ASCII)
# For each decimal mark, a number written with it, its thousands grouped or not.
NUMBER = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group} '\u2019\xa0\u202f\u2009]\d{{3}})+)(?:[{mark}](\d*))?", re.ASCII)
    for mark, group in (".,", ",.")
}
# What a binary float adds to a price, as in 156.57000000000001, in units of $0.0001.
FLOAT_NOISE = Decimal("0.0001")


def clean(cell: str) -> str:
    """Without padding, or the marks that make a spreadsheet keep a cell as text."""
    cell = cell.strip(INVISIBLE)
    return cell[2:-1].strip(INVISIBLE) if cell[:2] == '="' and cell[-1] == '"' else cell.removeprefix("'")


def read_symbol(cell: str) -> str:
    """May hold spaces, unless it is an OSI name."""
    symbol = cell if cell.isalnum() else clean(cell)
    if not symbol:
        raise ValueError("the symbol is empty")
    if not (symbol.isascii() and symbol.isprintable() and len(symbol) <= MAX_SYMBOL):
        raise ValueError(f"the symbol {symbol[:40]!r} is not printable ASCII of at most {MAX_SYMBOL} characters")
    if symbol[0] in "#=":
        raise ValueError(f"{symbol!r} is a spreadsheet's formula or error, not a symbol")
    if not symbol.isupper() and not TAPE_SUFFIX.fullmatch(symbol):
        symbol = symbol.upper()
    if " " in symbol and OSI_NAME.fullmatch(joined := symbol.replace(" ", "")):
        return joined
    return symbol


def _readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that it could be written with."""
    if len(text) > MAX_NUMBER or not any(character.isdigit() for character in text):
        return {}
    if SCIENTIFIC.fullmatch(text):
        return {"," if "," in text else ".": Decimal(text.replace(",", "."))}
    matches = {mark: pattern.fullmatch(text) for mark, pattern in NUMBER.items()}
    return {
        mark: Decimal(f"0{''.join(filter(str.isdigit, match[1]))}.{match[2] or 0}")
        for mark, match in matches.items()
        if match
    }


def _bare(cell: str) -> str:
    return CURRENCY.sub("", clean(cell)).strip(INVISIBLE).removeprefix("+")


class Numbers:
    """One table's numbers. Whether 1,234 is a thousand or one is settled by the table's other numbers."""

    def __init__(self, separator: str, sample: Iterable[str]) -> None:
        self._separator = separator
        self._marks: set[str] = set()
        for cell in set(sample):
            self._note(_readings(_bare(cell)))

    def price(self, cell: str, field: str) -> int:
        """In units of $0.0001, and 0 if there is none."""
        whole, _, fraction = cell.partition(".")
        is_plain = len(whole) < 10 and len(fraction) <= 4 and cell.isascii() and (whole + fraction).isdigit()
        if is_plain and (len(fraction) != 3 or self._marks == {"."}):
            return int(whole + fraction.ljust(4, "0"))
        exact = self._read(cell, field, False) * terms.DOLLAR
        units = round(exact)
        if abs(exact - units) > FLOAT_NOISE:
            raise ValueError(f"{field} {clean(cell)!r} has more than four decimals")
        return units

    def count(self, cell: str, field: str) -> int:
        """0 if there is none."""
        value = self._read(cell, field, True)
        if value != int(value):
            raise ValueError(f"{field} {clean(cell)!r} is not a whole number")
        return int(value)

    def _note(self, readings: dict[str, Decimal]) -> None:
        if len(readings) == 1:
            self._marks.update(readings)

    def _read(self, cell: str, field: str, is_count: bool) -> Decimal:
        text = _bare(cell)
        if text.lower() in MISSING:
            return Decimal(0)
        readings = _readings(text)
        if not readings:
            is_negative = _readings(_bare(text.strip("-\u2212()")))
            raise ValueError(f"{field} {clean(cell)[:40]!r} is {'negative' if is_negative else 'not a number'}")
        self._note(readings)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        if not self._marks and self._separator != ";" and ("." in text or "$" in cell or is_count):
            return readings["."]
        low, high = sorted(readings.values())
        raise ValueError(f"{field} {text!r} could be {low} or {high:.0f}; write {low}0 or {high:.0f}")
