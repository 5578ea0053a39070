# build: compile
"""What the market data decoders have in common."""

from protocols import octets


class MarketListener:
    """Takes what a decoder finds. Prices count $0.0001, are never negative, and are 0 for a missing side."""

    def nbbo(self, symbol: bytes, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        """The best of all exchanges."""

    def exchange_quote(self, symbol: bytes, exchange: int, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        """The best of one exchange."""

    def bands(self, symbol: bytes, lower: int, upper: int) -> None:
        """LULD price bands."""

    def trading_action(self, symbol: bytes, action: int, reason: bytes) -> None:
        """The action is the code of H (halt), P (pause), Q (quoting) or T (trading)."""

    def auction_collars(self, symbol: bytes, reference: int, lower: int, upper: int, extensions: int) -> None:
        """The collars for reopening after a pause."""


class Decoder:
    """Reads one protocol's messages. One that it cannot read is counted and changes nothing."""

    def __init__(self, listener: MarketListener) -> None:
        self.listener = listener
        self.messages = 0
        self.malformed = 0
        self.unknown = 0

    def decode(self, data: bytes | bytearray, start: int, end: int) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """Forgets what earlier messages built up, since a new session has begun."""

    def decode_blocks(self, data: bytes | bytearray, at: int, end: int, most: int) -> int:
        """Decodes messages that each follow a two-byte length, as in MoldUDP64 and BinaryFILE.

        Returns the offset after the last whole one.
        """
        while most > 0 and at + 2 <= end:
            after = at + 2 + octets.u16(data, at)
            if after > end:
                break
            self.messages += 1
            if after > at + 2:  # both framings allow an empty block
                self.decode(data, at + 2, after)
            at = after
            most -= 1
        return at

    def _trading_action(self, symbol: bytes, action: int, reason: bytes) -> None:
        if action in (ord("H"), ord("P"), ord("Q"), ord("T")):
            self.listener.trading_action(symbol, action, reason)
        else:
            self.malformed += 1

    def _auction_collars(self, symbol: bytes, reference: int, lower: int, upper: int, extensions: int) -> None:
        if reference >= 0 and 0 <= lower <= upper:
            self.listener.auction_collars(symbol, reference, lower, upper, extensions)
        else:
            self.malformed += 1
