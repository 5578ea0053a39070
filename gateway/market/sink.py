# build: compile
"""Where market data goes once a feed has decoded it."""

from gateway.model.instrument import Instrument


class MarketSink:
    """The core takes market data through this.

    Feeds call these for everything in one packet or slice, and then `commit`.
    """

    def generation(self) -> int:
        """Changes whenever an Instrument that `instrument` returned, or its absence, may no longer hold."""
        return 0

    def instrument(self, symbol: bytes) -> Instrument | None:
        """None for a symbol that is not traded here."""
        raise NotImplementedError

    def begin(self) -> None:
        """Starts a batch."""

    def quote(self, instrument: Instrument, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        """The best of the away markets. Prices are 0 (missing) to MAX_PRICE; sizes are shares, below 2**31."""
        instrument.set_away(bid, bid_size, ask, ask_size)

    def bands(self, instrument: Instrument, lower: int, upper: int) -> None:
        """LULD price bands, both above 0."""

    def trading_action(self, instrument: Instrument, state: int, reason: str) -> None:
        """The listing market's halt, pause, quoting period or resumption, as a state in `terms`."""

    def auction_collars(self, instrument: Instrument, reference: int, lower: int, upper: int, extensions: int) -> None:
        """The listing market's collars for reopening after a pause."""

    def feed_health(self, feed: str, problem: str, rejects_orders: bool) -> None:
        """A feed has gone stale, or with no problem is well again."""

    def commit(self) -> None:
        """Ends a batch."""
