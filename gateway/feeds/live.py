"""What all feeds from the network share: they go stale."""

import abc
import asyncio
import time

from gateway.config.feeds import LiveFeedSettings
from gateway.feeds.feed import Feed
from gateway.market.consolidation import Consolidator

WATCH_INTERVAL_S = 0.05
NOT_HEARD = "nothing has arrived yet"


class LiveFeed(Feed):
    """A subclass calls `watch` when it starts, and `hear` whenever its source shows a sign of life."""

    def __init__(self, settings: LiveFeedSettings, market: Consolidator) -> None:
        super().__init__(settings.name, market, settings.on_stale == "reject")
        self.problem = NOT_HEARD
        self.stale_after_s = settings.stale_after_s
        self._heard_at = time.monotonic()
        self._is_heard = False
        self._timer: asyncio.TimerHandle | None = None

    @abc.abstractmethod
    def trouble(self, now: float) -> str:
        """What is wrong apart from silence, in words that stay the same while it lasts."""

    def tend(self) -> None:
        """Called many times a second, for a subclass's own time-outs."""

    def age_s(self) -> float:
        return time.monotonic() - self._heard_at

    def hear(self, now: float) -> None:
        """Not to be called inside a batch."""
        self._heard_at = now
        if self.problem:
            self._is_heard = True
            self.report(self.trouble(now))

    def watch(self) -> None:
        self._heard_at = time.monotonic()
        self._look()

    async def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _look(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(WATCH_INTERVAL_S, self._look)
        self.tend()
        now = time.monotonic()
        is_silent = now - self._heard_at >= self.stale_after_s
        if self._is_heard:
            self.report(f"nothing has arrived for {self.stale_after_s:g} s" if is_silent else self.trouble(now))
        elif is_silent or self.rejects_orders:  # otherwise every start would raise an alert
            self.report(NOT_HEARD)
