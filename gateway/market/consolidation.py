# build: compile
"""Makes one away quote for each symbol out of what all the feeds say, and hands it to the core."""

from gateway.market.sink import MarketSink
from gateway.model import terms
from gateway.model.instrument import Instrument
from protocols import octets
from protocols.marketdata import MarketListener

_MAX_SIZE: int = (1 << 31) - 1
_MAX_EXCHANGES: int = 256
_ALL_EXCHANGES: int = 0
_QUOTE: int = 20  # an exchange's number, then its bid, bid size, ask and ask size, in four bytes each


def _price(price: int) -> int:
    """A side above the highest price, such as a stub offer, is missing."""
    return price if price <= terms.MAX_PRICE else 0


def _size(price: int, size: int) -> int:
    return min(size, _MAX_SIZE) if price else 0


class Montage:  # build: untracked
    """Each exchange's latest quote in one symbol."""

    def __init__(self, instrument: Instrument, generation: int) -> None:
        self._instrument = instrument
        self._generation = generation
        self._quotes = bytearray(_QUOTE)
        self._end = 0

    def _put(self, exchange: int, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        quotes = self._quotes
        at: int = 0
        while at < self._end and octets.u32(quotes, at) != exchange:
            at += _QUOTE
        if at == len(quotes):
            quotes.extend(bytes(at))
        bid, ask = _price(bid), _price(ask)
        octets.put32(quotes, at, exchange)
        octets.put32(quotes, at + 4, bid)
        octets.put32(quotes, at + 8, _size(bid, bid_size))
        octets.put32(quotes, at + 12, ask)
        octets.put32(quotes, at + 16, _size(ask, ask_size))
        self._end = max(self._end, at + _QUOTE)

    def _publish(self, sink: MarketSink) -> None:
        """The best prices, each with the sum of the sizes quoted at it."""
        quotes = self._quotes
        bid: int = 0
        ask: int = 0
        bid_size: int = 0
        ask_size: int = 0
        at: int = 0
        while at < self._end:
            price = octets.u32(quotes, at + 4)
            if price >= bid:
                bid_size = octets.u32(quotes, at + 8) + (bid_size if price == bid else 0)
                bid = price
            price = octets.u32(quotes, at + 12)
            if price and (price <= ask or not ask):
                ask_size = octets.u32(quotes, at + 16) + (ask_size if price == ask else 0)
                ask = price
            at += _QUOTE
        sink.quote(self._instrument, bid, _size(bid, bid_size), ask, _size(ask, ask_size))


class Consolidator(MarketListener):
    """Shared by all feeds. What they say of a symbol that is not traded here is dropped."""

    def __init__(self, sink: MarketSink) -> None:
        self.sink = sink
        self._montages: dict[bytes, Montage] = {}
        self._exchanges: dict[str, int] = {}

    def exchange(self, name: str) -> int:
        """The number under which an exchange's quotes are given. Raises ValueError if there are too many."""
        if name not in self._exchanges and len(self._exchanges) == _MAX_EXCHANGES:
            raise ValueError(f"quotes can come from at most {_MAX_EXCHANGES} exchanges, files and ITCH feeds in all")
        return self._exchanges.setdefault(name, len(self._exchanges) + 1)

    def nbbo(self, symbol: bytes, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        """Replaces every quote that came before it, and then counts as one more exchange."""
        montage = self._montage(symbol)
        if montage is not None:
            montage._end = 0
            montage._put(_ALL_EXCHANGES, bid, bid_size, ask, ask_size)
            montage._publish(self.sink)

    def exchange_quote(self, symbol: bytes, exchange: int, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        montage = self._montage(symbol)
        if montage is not None:
            montage._put(exchange, bid, bid_size, ask, ask_size)
            montage._publish(self.sink)

    def bands(self, symbol: bytes, lower: int, upper: int) -> None:
        instrument = self.sink.instrument(symbol)
        if instrument is not None and lower < terms.MAX_PRICE:
            self.sink.bands(instrument, max(lower, 1), min(upper, terms.MAX_PRICE))

    def trading_action(self, symbol: bytes, action: int, reason: bytes) -> None:
        instrument = self.sink.instrument(symbol)
        if instrument is None:
            return
        state: int = terms.HALTED
        if action == ord("T"):
            state = terms.TRADING
        elif action == ord("Q"):
            state = terms.QUOTING
        elif action == ord("P") or reason.startswith(b"LUD"):  # ITCH calls another exchange's pause a halt
            state = terms.PAUSED
        self.sink.trading_action(instrument, state, reason.decode() if reason.isalnum() else "")

    def auction_collars(self, symbol: bytes, reference: int, lower: int, upper: int, extensions: int) -> None:
        instrument = self.sink.instrument(symbol)
        if instrument is not None and reference <= terms.MAX_PRICE and lower <= terms.MAX_PRICE:
            self.sink.auction_collars(
                instrument, reference, lower, min(upper, terms.MAX_PRICE), min(extensions, _MAX_SIZE)
            )

    def _montage(self, symbol: bytes) -> Montage | None:
        montage: Montage | None = self._montages.get(symbol)
        if montage is not None and montage._generation == self.sink.generation():
            return montage
        instrument = self.sink.instrument(symbol)
        if instrument is None:
            self._montages.pop(symbol, None)
            return None
        if montage is None:
            montage = self._montages[symbol] = Montage(instrument, 0)
        montage._instrument = instrument
        montage._generation = self.sink.generation()
        return montage
