# build: compile
"""FIX snapshots (35=W) and increments (35=X) of the top of the book, into each symbol's best bid and offer."""

from gateway.market.consolidation import Consolidator
from protocols import octets
from protocols.fix import tags
from protocols.fix.message import Message

_MD_REQ_ID: int = 262
_NO_MD_ENTRIES: int = 268
_MD_ENTRY_TYPE: int = 269
_MD_ENTRY_PX: int = 270
_MD_ENTRY_SIZE: int = 271
_MD_ENTRY_ID: int = 278
_MD_UPDATE_ACTION: int = 279
_MD_ENTRY_POSITION_NO: int = 290
_MD_PRICE_LEVEL: int = 1023

_SOH: int = 1
_BID: int = 48  # 269=0
_OFFER: int = 49  # 269=1
_DELETE: int = 50  # 279=2
_UNSTATED: int = -1
_BAD: int = -2
_DEFAULT_SIZE: int = 100
_DATA_TAGS: dict[int, int] = tags.DATA_TAGS
# Symbol and its suffix; an option's month, kind, strike, day and date.
NAMING_TAGS = (55, 65, 200, 201, 202, 205, 541)


def _number(data: bytes, start: int, end: int, scale: int, rounds_up: bool) -> int:
    """In units of 1/scale, or _BAD."""
    value: int = 0
    worth: int = -1  # of the next digit after the point
    is_inexact = False
    for at in range(start, end):
        digit = octets.u8(data, at) - ord("0")
        if digit == ord(".") - ord("0") and worth < 0:
            worth = scale // 10
        elif not 0 <= digit <= 9 or value >> 50:
            return _BAD
        elif worth < 0:
            value = value * 10 + digit * scale
        else:
            is_inexact = is_inexact or (worth == 0 and digit != 0)
            value += digit * worth
            worth //= 10
    return value + (is_inexact and rounds_up) if end > start else _BAD


class Side:  # build: untracked
    def __init__(self, symbol: bytes) -> None:
        self._symbol = symbol
        self._price = 0
        self._size = 0
        self._entry_id = b""


class Top:  # build: untracked
    def __init__(self, symbol: bytes, is_option: bool) -> None:
        self._symbol = symbol
        self._is_option = is_option
        self._bid = Side(symbol)
        self._ask = Side(symbol)


class FixDecoder:
    """A request's MDReqID is its symbol. An entry that cannot be read is counted and changes nothing."""

    def __init__(self, market: Consolidator) -> None:
        self.messages = 0
        self.malformed = 0
        self.tops: dict[bytes, Top] = {}
        self._market = market
        self._by_entry_id: dict[bytes, Side] = {}
        self._changed: list[Top] = []
        self._request: Top | None = None
        self._latest: Top | None = None  # an entry that names no symbol is of the same as the one before
        self._is_snapshot = False
        # The entry being read, and the symbol as it names it.
        self._action = 0
        self._kind = 0
        self._level = 0
        self._price = 0
        self._size = 0
        self._entry_id = b""
        self._names: dict[int, bytes] = {}

    def follow(self, symbol: bytes, is_option: bool) -> None:
        self.tops[symbol] = Top(symbol, is_option)

    def forget(self) -> None:
        self.tops.clear()
        self._by_entry_id.clear()

    def decode(self, message: Message) -> None:
        self.messages += 1
        self._is_snapshot = message.kind == ord("W")
        self._request = self._latest = None
        self._clear_entry()
        data = message.data
        at: int = message.body_start
        end: int = message.end - 7  # before the CheckSum
        skip: int = -1
        has_entry = False
        while at < end:
            equals = octets.find(data, ord("="), at, end)
            tag = _number(data, at, equals, 1, False)
            at = equals + 1 + skip if skip >= 0 else octets.find(data, _SOH, equals, end)
            skip = -1
            if tag == (_MD_ENTRY_TYPE if self._is_snapshot else _MD_UPDATE_ACTION):
                if has_entry:
                    self._apply()
                has_entry = True
            if 90 <= tag <= 212 or tag >= 348:  # spares the usual tags a look-up
                skip = self._data_length(data, tag, equals + 1, at, end)
            self._field(data, tag, equals + 1, at)
            at += 1
        if has_entry:
            self._apply()
        top: Top
        for top in self._changed:
            self._market.nbbo(top._symbol, top._bid._price, top._bid._size, top._ask._price, top._ask._size)
        self._changed.clear()

    def _data_length(self, data: bytes, tag: int, start: int, end: int, last: int) -> int:
        """If the field is a length, that of the data field after it, which may hold any byte. Otherwise -1."""
        if tag not in _DATA_TAGS:
            return -1
        equals = octets.find(data, ord("="), end, last)
        is_next = equals >= 0 and _number(data, end + 1, equals, 1, False) == _DATA_TAGS[tag]
        return _number(data, start, end, 1, False) if is_next and octets.find(data, ord("."), start, end) < 0 else -1

    def _field(self, data: bytes, tag: int, start: int, end: int) -> None:
        if tag == _MD_ENTRY_TYPE:
            self._kind = octets.u8(data, start) if end == start + 1 else _BAD
        elif tag == _MD_ENTRY_PX:
            self._price = _number(data, start, end, 10_000, self._kind == _OFFER)
        elif tag == _MD_ENTRY_SIZE:
            self._size = _number(data, start, end, 1, True)
        elif tag == _MD_UPDATE_ACTION:
            self._action = octets.u8(data, start)
        elif tag == _MD_ENTRY_ID:
            self._entry_id = octets.cut(data, start, end)
        elif tag in (_MD_ENTRY_POSITION_NO, _MD_PRICE_LEVEL):
            self._level = max(self._level, _number(data, start, end, 1, False))
        elif tag in (55, 65, 200, 201, 202, 205, 541):  # NAMING_TAGS, spelt out so that they compile to a switch
            self._names[tag] = octets.cut(data, start, end)
        elif tag == _MD_REQ_ID:
            self._request = self._latest = self.tops.get(octets.cut(data, start, end))
        elif tag == _NO_MD_ENTRIES and self._is_snapshot:
            top = self._subject()
            self._names.clear()
            if top is not None:
                self._set(top._bid, 0, 0, b"")
                self._set(top._ask, 0, 0, b"")
                self._changed.append(top)

    def _subject(self) -> Top | None:
        names = self._names
        if tags.SYMBOL in names:
            request = self._request
            is_just_root = len(names) == 1 and request is not None and request._is_option
            if is_just_root and request is not None and request._symbol[:-15] == names[tags.SYMBOL]:
                self._latest = request
            else:
                self._latest = self.tops.get(names[tags.SYMBOL] if len(names) == 1 else self.full_name(names))
        return self._latest

    def full_name(self, names: dict[int, bytes]) -> bytes:
        """From the fields that name a symbol in parts."""
        root: bytes = names.get(tags.SYMBOL, b"")
        if tags.PUT_OR_CALL not in names or len(root) > 15:
            return root + b"." + names[tags.SYMBOL_SFX] if tags.SYMBOL_SFX in names else root
        day: bytes = names[tags.MATURITY_DAY].rjust(2, b"0") if tags.MATURITY_DAY in names else b""
        date: bytes = names.get(tags.MATURITY_DATE) or names.get(tags.MATURITY_MONTH_YEAR, b"") + day
        strike: bytes = names.get(tags.STRIKE_PRICE, b"")
        thousandths: bytes = str(_number(strike, 0, len(strike), 1000, False)).encode()
        return root + date[2:] + (b"C" if names[tags.PUT_OR_CALL] == b"1" else b"P") + thousandths.rjust(8, b"0")

    def _apply(self) -> None:
        known: Side | None = None
        if self._entry_id and not (self._is_snapshot or self._names):
            known = self._by_entry_id.get(self._entry_id)
        if known is not None and (self._request is None or self._request._symbol == known._symbol):
            self._latest = self.tops[known._symbol]
        top = self._subject()
        if top is not None:
            side: Side | None = top._bid if self._kind == _BID else top._ask if self._kind == _OFFER else None
            if self._kind == 0 and self._entry_id:
                is_ask = self._entry_id == top._ask._entry_id
                side = top._bid if self._entry_id == top._bid._entry_id else top._ask if is_ask else None
            if side is not None and (self._is_snapshot or self._level <= 1):
                self._update(side, side is top._bid)
                if not (self._changed and self._changed[-1] is top):
                    self._changed.append(top)
        self._clear_entry()

    def _update(self, side: Side, is_bid: bool) -> None:
        price = self._price
        if price == _BAD or self._size == _BAD:
            self.malformed += 1
        elif self._action == _DELETE or self._size == 0:
            # The entry that replaces a price often comes before the one that deletes it.
            is_same_id = not (self._entry_id and side._entry_id) or self._entry_id == side._entry_id
            if is_same_id and (price <= 0 or price == side._price) and not self._is_snapshot:
                self._set(side, 0, 0, b"")
        elif price == _UNSTATED and self._size == _UNSTATED:
            self.malformed += 1
        elif price == _UNSTATED:
            side._size = self._size
        elif not (self._is_snapshot and side._price) or (price > side._price if is_bid else 0 < price < side._price):
            self._set(side, price, _DEFAULT_SIZE if self._size == _UNSTATED else self._size, self._entry_id)
        elif price == side._price:
            side._size += max(self._size, 0)

    def _set(self, side: Side, price: int, size: int, entry_id: bytes) -> None:
        if side._entry_id != entry_id:
            self._by_entry_id.pop(side._entry_id, None)
            if entry_id:
                self._by_entry_id[entry_id] = side
        side._price = price
        side._size = size
        side._entry_id = entry_id

    def _clear_entry(self) -> None:
        self._action = self._kind = self._level = 0
        self._price = self._size = _UNSTATED
        self._entry_id = b""
        self._names.clear()
