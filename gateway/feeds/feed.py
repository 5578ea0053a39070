"""What every kind of feed offers the service."""

import abc

import msgspec

from gateway.market.sink import MarketSink


class FeedStatus(msgspec.Struct, kw_only=True):
    name: str
    kind: str
    healthy: bool
    problem: str
    age_s: float  # since the last packet, or since the start if there has been none; 0 for a file
    packets: int = 0
    messages: int = 0
    duplicates: int = 0  # messages dropped because their number had been seen
    gaps: int = 0
    lost: int = 0  # messages in the gaps that were never filled
    requests: int = 0
    malformed: int = 0
    unknown: int = 0


class Feed(abc.ABC):
    def __init__(self, name: str, sink: MarketSink, rejects_orders: bool) -> None:
        self.name = name
        self.sink = sink
        self.problem = ""  # why the gateway is not ready
        self._rejects_orders = rejects_orders
        self._reported = ""

    @abc.abstractmethod
    async def start(self) -> None:
        """Raises UserError for a bad file or address."""

    @abc.abstractmethod
    async def stop(self) -> None:
        """Also called on a feed that has not started."""

    @abc.abstractmethod
    def status(self) -> FeedStatus: ...

    def report(self, problem: str) -> None:
        """Tells the core, if this is news. Not to be called inside a batch."""
        self.problem = problem
        if problem != self._reported:
            self._reported = problem
            self.sink.begin()
            try:
                self.sink.feed_health(self.name, problem, self._rejects_orders and bool(problem))
            finally:
                self.sink.commit()
