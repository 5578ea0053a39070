"""Starts, stops and watches the configured feeds."""

from gateway.config.feeds import FeedSettings, FileFeedSettings, FixFeedSettings
from gateway.config.ports import ConnectionLimits
from gateway.edge.guard import Guard
from gateway.feeds.feed import Feed, FeedStatus
from gateway.feeds.file import FileFeed
from gateway.feeds.fix import FixFeed
from gateway.feeds.mold import MoldFeed
from gateway.market.consolidation import Consolidator
from gateway.market.sink import MarketSink


class Feeds:
    def __init__(self, settings: tuple[FeedSettings, ...], sink: MarketSink, guard: Guard | None = None) -> None:
        """A FIX feed needs the service's guard, which keeps its time."""
        market = Consolidator(sink)
        self._feeds = [_make_feed(each, market, guard) for each in settings]

    async def start(self) -> None:
        """Returns once every file is open and every socket bound. Raises UserError for a bad file or address."""
        try:
            for feed in self._feeds:
                await feed.start()
        except BaseException:
            await self.stop()
            raise

    async def stop(self) -> None:
        for feed in self._feeds:
            await feed.stop()

    def problems(self) -> list[str]:
        """Why the gateway is not ready."""
        return [f"feed {feed.name}: {feed.problem}" for feed in self._feeds if feed.problem]

    def status(self) -> list[FeedStatus]:
        return [feed.status() for feed in self._feeds]


def check_feeds(settings: tuple[FeedSettings, ...]) -> None:
    """Raises UserError for what can be found wrong without opening a socket."""
    for each in settings:
        _make_feed(each, Consolidator(MarketSink()), None).check()


def _make_feed(settings: FeedSettings, market: Consolidator, guard: Guard | None) -> Feed:
    if isinstance(settings, FixFeedSettings):
        return FixFeed(settings, market, guard or Guard(ConnectionLimits()))
    if isinstance(settings, FileFeedSettings):
        return FileFeed(settings, market)
    return MoldFeed(settings, market)
