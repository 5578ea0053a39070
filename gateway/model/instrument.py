# build: compile
"""One symbol and all that is known of its market now: the NBBO cache is a table of these."""

from typing import Any

from gateway.model import terms
from gateway.model.listing import Listing
from gateway.model.widths import Int8, Int32


class Instrument:  # build: untracked
    def __init__(self, listing: Listing) -> None:
        self.symbol: bytes = listing.symbol.encode()
        self.book: Any = None  # the embedded venue's, made with the first order
        self.auction: Any = None  # the terms of a halt or pause, while one lasts

        self.away_bid: Int32 = 0
        self.away_ask: Int32 = 0
        self.away_bid_size: Int32 = 0
        self.away_ask_size: Int32 = 0
        # The NBBO: the away quote and the venue's own displayed round lots.
        self.bid: Int32 = 0
        self.ask: Int32 = 0
        self.own_bid: Int32 = 0
        self.own_ask: Int32 = 0
        # The venue's best orders at their true prices, displayed or not.
        self.book_bid: Int32 = 0
        self.book_ask: Int32 = 0
        self.lower_band: Int32 = 0
        self.upper_band: Int32 = 0
        self.last_sale: Int32 = 0

        self.number: Int32 = -1  # its place among the instruments that today's journal has defined
        self.tick: Int32 = 0
        self.round_lot: Int32 = 0
        self.previous_close: Int32 = 0
        self.is_option: bool = False
        self.listed_here: bool = True
        self.delisted: bool = False

        self.state: Int8 = terms.TRADING
        self.switched_off: Int8 = 0  # bits of terms.PROTECTIONS
        self.limit_state: Int8 = 0  # -1 at the lower band, 1 at the upper
        self.follows_quotes: bool = False  # whether a new away price can move an order
        self.quote_unjournalled: bool = False
        self.quote_restored: bool = False
        self.limit_state_since = 0
        self.quote_time = 0  # real time
        self.define(listing)

    def define(self, listing: Listing) -> None:
        self.is_option = listing.is_option
        self.listed_here = listing.listed_here
        self.tick = listing.tick
        self.round_lot = listing.round_lot
        self.previous_close = listing.previous_close

    def listing(self) -> Listing:
        return Listing(self.name(), self.is_option, self.listed_here, self.tick, self.round_lot, self.previous_close)

    def name(self) -> str:
        return self.symbol.decode()

    def set_away(self, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        self.away_bid = bid
        self.away_bid_size = bid_size
        self.away_ask = ask
        self.away_ask_size = ask_size
        self.consolidate()

    def consolidate(self) -> None:
        self.bid = max(self.away_bid, self.own_bid)
        use_own = self.own_ask != 0 and (self.away_ask == 0 or self.own_ask < self.away_ask)
        self.ask = self.own_ask if use_own else self.away_ask

    def contra(self, is_buy: bool) -> int:
        return self.ask if is_buy else self.bid

    def increment(self, price: int) -> int:
        """The step in which an order may be priced."""
        return terms.CENT if self.is_option or price >= terms.DOLLAR else 1

    def display_tick(self, price: int) -> int:
        """The step in which a price is displayed."""
        return self.tick if self.is_option or price >= terms.DOLLAR else 1
